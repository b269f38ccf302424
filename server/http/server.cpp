#include "server/http/server.h"

#include <spdlog/spdlog.h>

#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/write.hpp>
#include <boost/beast/websocket/rfc6455.hpp>

#include "server/http/web_socket.h"
#include "server/net/chore.h"

namespace vernier::server {
namespace {

constexpr std::uint32_t kLargestHeader = 16U << 10U;
constexpr std::uint64_t kLargestRequestBody = 4096;

constexpr const char* kContentPolicy =
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

HttpRequest request_of(const ParsedRequest& parsed) {
  return {std::string(parsed.method_string()), std::string(parsed.target()),
          std::string(parsed[http::field::host]), std::string(parsed[http::field::origin]),
          std::string(parsed[http::field::authorization])};
}

class HttpConnection {
 public:
  HttpConnection(std::shared_ptr<Socket> socket, Broker& broker, Routes& routes,
                 Connections& connections)
      : socket_(std::move(socket)), broker_(broker), routes_(routes), connections_(connections) {}

  asio::awaitable<void> serve(std::optional<Error> refusal) {
    if (refusal) {
      HttpReply reply =
          routes_.refusal(refusal->code() == Error::Code::kLimit ? 503 : 400, *refusal);
      co_await write(std::move(reply), false, false);
    }
    for (bool more = !refusal; more;) more = co_await serve_one();
    if (!socket_) co_return;
    socket_->end_output();
    socket_->expire_in(2);
    co_await socket_->discard_input();
  }

 private:
  // Returns whether the connection goes on.
  asio::awaitable<bool> serve_one() {
    http::request_parser<http::string_body> parser;
    parser.header_limit(kLargestHeader);
    parser.body_limit(kLargestRequestBody);
    ErrorCode error;
    co_await http::async_read(*socket_, buffer_, parser, into(error));
    if (error) {
      if (auto reply = explain(error)) co_await write(*std::move(reply), false, false);
      co_return false;
    }
    const ParsedRequest& parsed = parser.get();
    HttpRequest request = request_of(parsed);
    request.caller_left = [this] { return socket_->peer_has_left(); };
    const bool upgrades =
        beast::websocket::is_upgrade(parsed) && Target(request.target).path() == Routes::kLivePath;
    std::optional<HttpReply> reply = routes_.screen(request);
    if (upgrades && !reply) {
      auto channel = co_await accept_web_socket(std::move(socket_), parsed);
      if (channel) connections_.serve(std::move(channel), std::nullopt);
      co_return false;
    }
    socket_->expire_at(Clock::time_point::max());
    const Task answer = [&] { reply = routes_.answer(request); };
    const std::optional<Lane> lane = Routes::lane_for(request);
    if (!reply && lane) co_await as_chore(broker_.services().scheduler, answer, *lane);
    if (!reply) answer();
    if (reply->status == 401 || reply->status == 403) {
      spdlog::warn("{}: an HTTP request is refused with {}", socket_->peer(), reply->status);
    }
    const bool more = parsed.keep_alive() && parsed.version() == 11;
    co_return co_await write(*std::move(reply), parsed.method() == http::verb::head, more);
  }

  std::optional<HttpReply> explain(const ErrorCode& error) {
    if (error == http::error::header_limit || error == http::error::body_limit) {
      return routes_.refusal(error == http::error::header_limit ? 431 : 413,
                             {Error::Code::kLimit, "The request is too large. Send a plain GET."});
    }
    const bool malformed = error.category() == make_error_code(http::error::bad_method).category();
    if (!malformed || error == http::error::end_of_stream) return std::nullopt;
    return routes_.refusal(400,
                           {Error::Code::kBadRequest,
                            "That is not HTTP. Producers and subscribers use the other port."});
  }

  asio::awaitable<bool> write(HttpReply reply, bool head_only, bool more) {
    http::response<http::string_body> response;
    response.result(reply.status);
    response.set(http::field::content_type, reply.type);
    response.set(http::field::cache_control, "no-store");
    response.set("Content-Security-Policy", kContentPolicy);
    response.set("X-Content-Type-Options", "nosniff");
    response.set("Referrer-Policy", "no-referrer");
    if (reply.status == 401) response.set(http::field::www_authenticate, "Bearer");
    if (reply.status == 405) response.set(http::field::allow, "GET, HEAD");
    response.content_length(reply.body.size());
    response.keep_alive(more);
    if (!head_only) response.body() = std::move(reply.body);
    socket_->expire_in(broker_.limits().message_s);
    ErrorCode error;
    co_await http::async_write(*socket_, response, into(error));
    socket_->expire_in(broker_.limits().handshake_s);
    co_return more && !error;
  }

  std::shared_ptr<Socket> socket_;  // null once it has become a WebSocket
  Broker& broker_;
  Routes& routes_;
  Connections& connections_;
  beast::flat_buffer buffer_;
};

asio::awaitable<void> run(std::unique_ptr<HttpConnection> connection,
                          std::optional<Error> refusal) {
  try {
    co_await connection->serve(std::move(refusal));
  } catch (const std::exception& error) {
    spdlog::error("an HTTP request failed: {}", error.what());
  }
}

}  // namespace

void serve_http(std::shared_ptr<Socket> socket, const std::optional<Error>& refusal, Broker& broker,
                Routes& routes, Connections& connections) {
  const auto strand = socket->get_executor();
  auto connection =
      std::make_unique<HttpConnection>(std::move(socket), broker, routes, connections);
  asio::co_spawn(strand, run(std::move(connection), refusal), asio::detached);
}

}  // namespace vernier::server
