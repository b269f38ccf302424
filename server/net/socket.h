#pragma once

#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "server/broker/scheduler.h"
#include "server/net/asio.h"
#include "server/net/tls.h"

namespace vernier::server {

/// A client's TCP connection, with or without TLS, and with one deadline. All its work runs on its
/// strand. Handlers are type-erased, so that TLS is compiled once and not into each operation.
class Socket : public std::enable_shared_from_this<Socket> {
 public:
  using executor_type = Tcp::socket::executor_type;

  enum class Greeting { kReady, kNotTls, kFailed };

  /// `seat` is released along with the socket.
  Socket(Tcp::socket tcp, std::shared_ptr<void> seat);
  Socket(const Socket&) = delete;
  Socket& operator=(const Socket&) = delete;
  ~Socket();

  executor_type get_executor() { return tcp_.get_executor(); }
  const std::string& peer() const { return peer_; }

  /// Shakes hands, if there is a context. A client that speaks no TLS can still be told so.
  asio::awaitable<Greeting> greet(TlsContext context);

  template <class Buffers, class Token>
  auto async_read_some(const Buffers& buffers, Token&& token) {
    auto first = asio::buffer_sequence_begin(buffers);
    const auto end = asio::buffer_sequence_end(buffers);
    while (first != end && asio::mutable_buffer(*first).size() == 0) ++first;
    return asio::async_initiate<Token, void(ErrorCode, std::size_t)>(
        [this](auto handler, asio::mutable_buffer into) { read(into, erased(std::move(handler))); },
        token, first != end ? asio::mutable_buffer(*first) : asio::mutable_buffer());
  }

  template <class Buffers, class Token>
  auto async_write_some(const Buffers& buffers, Token&& token) {
    return asio::async_initiate<Token, void(ErrorCode, std::size_t)>(
        [this](auto handler, const Pieces& pieces) { write(pieces, erased(std::move(handler))); },
        token, Pieces(asio::buffer_sequence_begin(buffers), asio::buffer_sequence_end(buffers)));
  }

  /// What has come already, with no trip through the event loop. Returns 0 if there is nothing, on
  /// any failure, and with TLS.
  std::size_t read_now(std::span<std::byte> into);

  /// Likewise: how much was sent with no wait.
  std::size_t write_now(std::string_view bytes);

  /// Another descriptor for it, which any thread may read, and must close. Negative with TLS, and
  /// on a failure.
  int duplicate();

  /// Whether the other end has closed. Any thread may ask, while nothing else uses the socket.
  bool peer_has_left();

  /// Replaces the deadline, which is cheap unless it comes nearer.
  void expire_at(Clock::time_point deadline);
  void expire_in(std::size_t seconds) { expire_at(Clock::now() + std::chrono::seconds(seconds)); }

  /// By default the deadline closes the socket.
  void on_deadline(Task action) { on_deadline_ = std::move(action); }

  /// Closing with bytes unread would reset the connection, and the client might never see why.
  asio::awaitable<void> discard_input();

  void end_output();
  void close();
  bool is_open() const { return tcp_.is_open(); }

 private:
  using Pieces = std::vector<asio::const_buffer>;
  using Completion = std::function<void(ErrorCode, std::size_t)>;
  struct Tls;

  template <class Handler>
  static Completion erased(Handler handler) {
    return [held = std::make_shared<Handler>(std::move(handler))](
               ErrorCode error, std::size_t size) { (*held)(error, size); };
  }

  void read(asio::mutable_buffer into, Completion done);
  void write(const Pieces& pieces, Completion done);
  void arm();

  std::shared_ptr<void> seat_;
  Tcp::socket tcp_;
  std::string peer_;
  std::unique_ptr<Tls> tls_;
  asio::steady_timer timer_;
  Clock::time_point deadline_ = Clock::time_point::max();
  Task on_deadline_;
};

std::string describe(const Tcp::endpoint& endpoint);

}  // namespace vernier::server
