#pragma once

#include <atomic>
#include <memory>
#include <optional>
#include <string>

#include "server/broker/broker.h"
#include "server/complaint.h"
#include "server/net/socket.h"

namespace vernier::server {

/// Throws Error if the address does not resolve.
Tcp::endpoint resolve(const std::string& address);

/// Lets clients in on any number of ports, within one limit of connections. It runs on its strand.
class Door {
 public:
  /// Called on the socket's strand, past TLS, with the handshake's deadline running.
  using Service = std::function<void(std::shared_ptr<Socket>, const std::optional<Error>& refusal)>;

  Door(asio::io_context& io, Socket::executor_type strand, Broker& broker);

  /// Returns the address taken. Throws Error, whose remedy names `flag`.
  Tcp::endpoint open(const Tcp::endpoint& endpoint, const char* flag, Service service);
  void close();

  /// For connections from now on.
  void use_tls(TlsContext context) { tls_ = std::move(context); }

  /// The configured limit, or less if file descriptors are short.
  std::size_t limit() const { return limit_; }

 private:
  struct Port {
    Tcp::acceptor acceptor;
    Service service;
  };

  asio::awaitable<void> accept_on(Port& port);
  void admit(Tcp::socket tcp, const Service& service);

  asio::io_context& io_;
  Socket::executor_type strand_;
  Broker& broker_;
  std::size_t most_sockets_;
  std::size_t limit_;
  std::atomic<std::size_t> sockets_ = 0;  // also those that are being refused
  std::deque<Port> ports_;
  TlsContext tls_;
  Complaint starved_;
  Complaint full_;
};

}  // namespace vernier::server
