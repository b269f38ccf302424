#include "clients/cli/kraken/tcp_link.h"

// Boost 1.74 uses std::exchange without including it.
#include <utility>

#include <boost/asio/connect.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/read.hpp>
#include <boost/asio/read_until.hpp>
#include <boost/asio/write.hpp>
#include <optional>

#include "fail.h"

namespace vernier::cli {
namespace {

namespace asio = boost::asio;
using Clock = std::chrono::steady_clock;
using ErrorCode = boost::system::error_code;
using Tcp = asio::ip::tcp;

constexpr std::size_t kLongestLine = 64U << 10U;

void check(const ErrorCode& error) {
  if (!error) return;
  throw Error(Error::Code::kIo, error == asio::error::eof ? "It hung up" : error.message());
}

}  // namespace

struct TcpLink::State {
  /// Starts an operation, and runs it to its end or to the deadline.
  template <class Start>
  void await(const Start& start) {
    std::optional<ErrorCode> outcome;
    start([&](const ErrorCode& error, const auto& /*result*/) { outcome = error; });
    io.restart();
    io.run_until(deadline);
    if (outcome) return check(*outcome);
    socket.close();
    io.restart();
    io.run();
    fail(Error::Code::kIo, "No answer in {} s", allowed.count());
  }

  asio::io_context io{1};
  Tcp::socket socket{io.get_executor()};
  std::chrono::seconds allowed = {};
  Clock::time_point deadline;
  std::string unread;
};

TcpLink::TcpLink(const wire::Address& address, std::chrono::seconds allowed)
    : state_(std::make_unique<State>()) {
  state_->allowed = allowed;
  ErrorCode error;
  const auto endpoints =
      Tcp::resolver(state_->io).resolve(address.host, std::to_string(address.port), error);
  check(error);
  renew_deadline();
  state_->await([&](auto done) { asio::async_connect(state_->socket, endpoints, done); });
}

TcpLink::~TcpLink() = default;

void TcpLink::renew_deadline() { state_->deadline = Clock::now() + state_->allowed; }

void TcpLink::write(std::string_view bytes) {
  state_->await([&](auto done) {
    asio::async_write(state_->socket, asio::buffer(bytes.data(), bytes.size()), done);
  });
}

void TcpLink::read(std::span<std::byte> into) {
  state_->await([&](auto done) {
    asio::async_read(state_->socket, asio::buffer(into.data(), into.size()), done);
  });
}

std::string TcpLink::read(std::size_t bytes) {
  std::string text(bytes, '\0');
  read(std::as_writable_bytes(std::span(text)));
  return text;
}

std::string TcpLink::read_line() {
  std::string& unread = state_->unread;
  state_->await([&](auto done) {
    asio::async_read_until(state_->socket, asio::dynamic_buffer(unread, kLongestLine), '\n', done);
  });
  std::string line = unread.substr(0, unread.find('\n'));
  unread.erase(0, line.size() + 1);
  return line;
}

}  // namespace vernier::cli
