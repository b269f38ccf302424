#pragma once

#include <memory>
#include <optional>
#include <string>

#include "server/asio.h"
#include "server/broker.h"

namespace vernier::server {

/// Moves bytes between one socket and its session. All its work runs on the socket's strand.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  /// Serves the socket until either side closes it. The outbox lives about as long, and closing it
  /// ends the connection.
  /// With a `refusal`, that is all that the client gets.
  static std::shared_ptr<Outbox> serve(Tcp::socket socket, Broker& broker,
                                       const std::optional<Error>& refusal);

  Connection(Tcp::socket socket, Broker& broker);

 private:
  asio::awaitable<void> read_side();
  asio::awaitable<void> read_requests();
  asio::awaitable<void> write_side();
  asio::awaitable<void> next_wake();
  void on_wake();
  void close();

  Tcp::socket socket_;
  Broker& broker_;
  std::string peer_;
  std::shared_ptr<Outbox> outbox_;
  asio::steady_timer wake_;      // never expires; cancelling it wakes both sides
  asio::steady_timer farewell_;  // bounds how long a closing connection may linger
  bool closing_ = false;
  int sides_running_ = 2;
};

std::string describe(const Tcp::endpoint& endpoint);

}  // namespace vernier::server
