#include "clients/cpp/link.h"

#include <poll.h>

// Boost 1.74 uses std::exchange without including it.
#include <utility>

#include <algorithm>
#include <array>
#include <boost/asio/connect.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <climits>
#include <cstdlib>
#include <random>
#include <thread>

#include "fail.h"
#include "proto/address.h"
#include "proto/convert.h"
#include "proto/tcp.h"
#include "text.h"

namespace vernier::client {
namespace {

namespace asio = boost::asio;
using namespace std::chrono_literals;
using Tcp = asio::ip::tcp;
using ErrorCode = boost::system::error_code;

constexpr auto kAnswerTime = 10s;
constexpr std::size_t kLargestResponse = 1U << 30U;
constexpr int kKeepAliveSeconds = 15;
constexpr std::size_t kTlsPieceBytes = 64U << 10U;

bool is_transient(const Error& error) {
  return error.code() == Error::Code::kIo || error.code() == Error::Code::kShuttingDown;
}

std::string given_or(const std::string& given, const char* variable) {
  const char* value = std::getenv(variable);
  return given.empty() && value != nullptr ? value : given;
}

// A token has no spaces, and one read from a file often ends in a newline.
std::string token_of(const ClientOptions& options) {
  std::string token = given_or(options.token, "VERNIER_TOKEN");
  std::erase_if(token, [](char letter) { return letter == '\r' || letter == '\n'; });
  if (std::any_of(token.begin(), token.end(), [](char letter) { return (letter & 0x80) != 0; })) {
    fail(Error::Code::kUnauthorized, "The token is not ASCII. Check VERNIER_TOKEN.");
  }
  return token;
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
    if (!error) wire::tune_socket(tcp.native_handle(), kKeepAliveSeconds);
    if (!error) tcp.non_blocking(true, error);
    return error;
  }
};

Link::Link(const ClientOptions& options)
    : server_(printable(options.server)),
      socket_(std::make_unique<Socket>()),
      reader_(kLargestResponse) {
  const wire::ServerAddress address = wire::parse_server(options.server);
  if (!address.tls && !options.ca_file.empty()) {
    refuse("A CA file is given, but {0} has no TLS. Use tls://{0}.", server_);
  }
  if (const ErrorCode error = socket_->connect(address)) {
    fail(Error::Code::kIo, "Cannot reach {}: {}. Start vernierd, or check the server's address.",
         server_, error.message());
  }
  if (address.tls) start_tls(address.host, given_or(options.ca_file, "VERNIER_CA"));
  v1::Request request;
  request.mutable_hello()->set_version(wire::kVersion);
  request.mutable_hello()->set_token(token_of(options));
  request.mutable_hello()->set_client("vernier-cpp " VERNIER_VERSION);
  const v1::Welcome welcome = ask(request, v1::Response::kWelcome).welcome();
  max_message_bytes_ = welcome.max_message_bytes();
  capabilities_.assign(welcome.capabilities().begin(), welcome.capabilities().end());
}

Link::~Link() = default;

void Link::start_tls(const std::string& host, const std::string& ca_file) {
  tls_.emplace(host, ca_file);
  const auto deadline = Clock::now() + kAnswerTime;
  for (bool done = false; !done;) {
    done = tls_->shake_hands();
    send_raw(tls_->take_output());
    while (!done && !feed_tls()) {
      if (!wait_for(POLLIN, deadline)) fail_lost("no answer to TLS");
    }
  }
}

void Link::send(wire::Bytes frames) {
  if (!tls_) return send_raw(frames);
  while (!frames.empty()) {
    const wire::Bytes piece = frames.first(std::min(frames.size(), kTlsPieceBytes));
    frames = frames.subspan(piece.size());
    tls_->encrypt(piece);
    send_raw(tls_->take_output());
  }
}

void Link::send_raw(wire::Bytes bytes) {
  while (!bytes.empty()) {
    ErrorCode error;
    bytes = bytes.subspan(socket_->tcp.write_some(asio::buffer(bytes.data(), bytes.size()), error));
    if (error == asio::error::would_block) {
      wait_for(POLLOUT, while_blocked_ ? Clock::now() + kNowAndThen : Clock::time_point::max());
      if (while_blocked_) while_blocked_();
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
    const std::size_t count = read(reader_.space());
    reader_.commit(count);
    if (count == 0 && !wait_for(POLLIN, deadline)) return std::nullopt;
  }
}

std::size_t Link::read(std::span<std::byte> into) {
  if (!tls_) return read_raw(into);
  std::size_t count = tls_->decrypt(into);
  while (count == 0 && feed_tls()) count = tls_->decrypt(into);
  return count;
}

std::size_t Link::read_raw(std::span<std::byte> into) {
  ErrorCode error;
  const std::size_t count = socket_->tcp.read_some(asio::buffer(into.data(), into.size()), error);
  if (error && error != asio::error::would_block) fail_lost(error.message());
  return count;
}

bool Link::feed_tls() {
  std::array<std::byte, 16384> received;
  const std::size_t count = read_raw(received);
  tls_->add_input(std::span(received).first(count));
  return count != 0;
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
  // At random, so that a daemon's clients do not all come back at one moment.
  std::minstd_rand random(std::random_device{}());
  for (auto pause = 10ms;; pause = std::min(2 * pause, 500ms)) {
    std::this_thread::sleep_for(pause * std::uniform_real_distribution(0.5, 1.0)(random));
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
