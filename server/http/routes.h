#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "server/broker/broker.h"
#include "server/http/guard.h"
#include "server/http/target.h"

namespace vernier::server {

struct HttpRequest {
  std::string method;
  std::string target;
  std::string host = {};
  std::string origin = {};
  std::string authorization = {};
};

struct HttpReply {
  unsigned status = 200;
  std::string type = "application/json";
  std::string body = {};
  std::shared_ptr<Lease> lease = {};  ///< on the memory of a large body
};

/// What the web side answers. It has no socket. Any thread may use it.
class Routes {
 public:
  static constexpr std::string_view kLivePath = "/api/v1/live";

  Routes(Broker& broker, WebConfig config) : broker_(broker), guard_(std::move(config)) {}

  /// The address for producers, which an empty dashboard shows. Set it before any request.
  void set_listen(std::string address) { listen_ = std::move(address); }

  /// Whether answering can take long, and should be done away from the sockets.
  static bool is_chore(const HttpRequest& request);

  /// The refusal, if the request comes by way of another site.
  std::optional<HttpReply> screen(const HttpRequest& request);

  HttpReply answer(const HttpRequest& request);

  HttpReply refusal(unsigned status, const Error& error);

 private:
  HttpReply answer_trusted(const Target& target, const Grant& grant);
  HttpReply list_streams(const Grant& grant);
  HttpReply about_stream(std::string_view rest, const Target& target, const Grant& grant);
  HttpReply estimate(const Report& report, const Target& target);
  HttpReply spectrum(const Report& report, const Target& target);
  HttpReply ruler(const Target& target);
  HttpReply reply_costing(std::size_t bytes);
  HttpReply not_found(const std::string& message);

  Broker& broker_;
  const Guard guard_;
  std::string listen_;
  std::mutex planner_;
};

}  // namespace vernier::server
