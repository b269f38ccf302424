#pragma once

#include <memory>
#include <optional>
#include <semaphore>
#include <string>

#include "numeric/stop.h"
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
  MustStop caller_left = never_stop;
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

  /// Large rulers take up to a minute each. The lane for designs has more threads than this.
  static constexpr int kMostLargeDesigns = 2;

  Routes(Broker& broker, WebConfig config) : broker_(broker), guard_(std::move(config)) {}

  /// The address for producers, which an empty dashboard shows. Set it before any request.
  void set_listen(std::string address) { listen_ = std::move(address); }

  /// Where to answer, if that can take too long for a socket's thread.
  static std::optional<Lane> lane_for(const HttpRequest& request);

  /// The refusal, if the request comes by way of another site.
  std::optional<HttpReply> screen(const HttpRequest& request);

  HttpReply answer(const HttpRequest& request);

  HttpReply refusal(unsigned status, const Error& error);

 private:
  HttpReply answer_trusted(const Target& target, const Grant& grant, const MustStop& caller_left);
  HttpReply list_streams(const Grant& grant);
  HttpReply about_stream(std::string_view rest, const Target& target, const Grant& grant);
  HttpReply estimate(const Report& report, const Target& target);
  HttpReply spectrum(const Report& report, const Target& target);
  HttpReply ruler(const Target& target, const MustStop& caller_left);
  HttpReply reply_costing(std::size_t bytes);
  HttpReply not_found(const std::string& message);

  Broker& broker_;
  const Guard guard_;
  std::string listen_;
  std::counting_semaphore<kMostLargeDesigns> large_designs_{kMostLargeDesigns};
};

}  // namespace vernier::server
