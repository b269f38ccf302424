#include "clients/cpp/link.h"

#include <poll.h>

// Boost 1.74 uses std::exchange without including it.
#include <utility>

#include <algorithm>
#include <boost/asio/connect.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <climits>
#include <thread>

#include "fail.h"
#include "proto/address.h"
#include "proto/convert.h"
#include "text.h"

namespace vernier::client {
namespace {

namespace asio = boost::asio;
using namespace std::chrono_literals;
using Tcp = asio::ip::tcp;
using ErrorCode = boost::system::error_code;

constexpr auto kAnswerTime = 10s;
constexpr std::size_t kLargestResponse = 1U << 30U;

bool is_transient(const Error& error) {
  return error.code() == Error::Code::kIo || error.code() == Error::Code::kShuttingDown;
}

}  // namespace

struct Link::Socket {
  asio::io_context io{1};
  Tcp::socket tcp{io.get_executor()};

  ErrorCode connect(const wire::Address& address) {
    ErrorCode error;
    const auto endpoints =
        Tcp::resolver(io.get_executor()).resolve(address.host, std::to_string(address.port), error);
    if (error) return error;
    error = asio::error::timed_out;
    asio::async_connect(tcp, endpoints, [&](ErrorCode result, const auto&) { error = result; });
    io.run_for(kAnswerTime);
    if (!error) tcp.set_option(Tcp::no_delay(true), error);
    if (!error) tcp.set_option(Tcp::socket::keep_alive(true), error);
    if (!error) tcp.non_blocking(true, error);
    return error;
  }
};

Link::Link(const ClientOptions& options)
    : server_(printable(options.server)),
      socket_(std::make_unique<Socket>()),
      reader_(kLargestResponse) {
  if (const ErrorCode error = socket_->connect(wire::parse_address(options.server))) {
    fail(Error::Code::kIo, "Cannot reach {}: {}. Start vernierd, or check the server's address.",
         server_, error.message());
  }
  v1::Request request;
  request.mutable_hello()->set_version(wire::kVersion);
  request.mutable_hello()->set_client("vernier-cpp " VERNIER_VERSION);
  max_message_bytes_ = ask(request, v1::Response::kWelcome).welcome().max_message_bytes();
}

Link::~Link() = default;

void Link::send(wire::Bytes frames) {
  while (!frames.empty()) {
    ErrorCode error;
    frames =
        frames.subspan(socket_->tcp.write_some(asio::buffer(frames.data(), frames.size()), error));
    if (error == asio::error::would_block) {
      wait_for(POLLOUT, Clock::time_point::max());
    } else if (error) {
      // The daemon may have said why before it closed, and receive throws that.
      while (receive(Clock::now())) {
      }
      fail_lost(error.message());
    }
  }
}

void Link::send(const v1::Request& request) { send(wire::bytes_of(wire::frame(request))); }

std::optional<v1::Response> Link::receive(Clock::time_point deadline) {
  while (true) {
    if (const auto message = reader_.next()) {
      v1::Response response;
      if (!response.ParseFromArray(message->data(), static_cast<int>(message->size()))) {
        refuse("{} does not speak Vernier's protocol. Check the port.", server_);
      }
      if (response.has_error()) throw wire::decode(response.error());
      return response;
    }
    ErrorCode error;
    const auto space = reader_.space();
    reader_.commit(socket_->tcp.read_some(asio::buffer(space.data(), space.size()), error));
    if (error && error != asio::error::would_block) fail_lost(error.message());
    if (error && !wait_for(POLLIN, deadline)) return std::nullopt;
  }
}

v1::Response Link::ask(const v1::Request& request, v1::Response::BodyCase answer) {
  send(request);
  auto response = receive(Clock::now() + kAnswerTime);
  if (!response || response->body_case() != answer) {
    fail(Error::Code::kIo, "{} does not answer as vernierd does. Check the port.", server_);
  }
  return *std::move(response);
}

bool Link::wait_for(short events, Clock::time_point deadline) {
  const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now()).count();
  if (left <= 0) return false;
  pollfd watched{socket_->tcp.native_handle(), events, 0};
  ::poll(&watched, 1, static_cast<int>(std::min<std::int64_t>(left, INT_MAX)));
  return true;
}

void Link::fail_lost(const std::string& cause) const {
  fail(Error::Code::kIo, "Lost the connection to {}: {}.", server_, cause);
}

void reconnect(const ClientOptions& options, const Error& cause,
               const std::function<void()>& attempt) {
  if (!is_transient(cause) || options.patience <= 0ms) throw cause;
  notify(options, std::string(cause.what()) + " Reconnecting.");
  const auto start = Link::Clock::now();
  for (auto pause = 10ms;; pause = std::min(2 * pause, 500ms)) {
    std::this_thread::sleep_for(pause);
    try {
      attempt();
      return notify(options, "Reconnected.");
    } catch (const Error& error) {
      const auto spent = std::chrono::floor<std::chrono::milliseconds>(Link::Clock::now() - start);
      if (!is_transient(error) || spent >= options.patience) throw;
    }
  }
}

void notify(const ClientOptions& options, const std::string& notice) {
  if (options.on_notice) options.on_notice(notice);
}

}  // namespace vernier::client
