#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <optional>

#include "server/broker/session.h"
#include "server/net/channel.h"

namespace vernier::server {

class Connection;

/// All connections that speak the protocol, over TCP or WebSocket. Any thread may use it.
class Connections {
 public:
  explicit Connections(Broker& broker) : broker_(broker) {}

  /// Serves the channel until either side closes it. Call it on the socket's strand.
  /// With a `refusal`, that is all that the client gets.
  void serve(std::unique_ptr<Channel> channel, const std::optional<Error>& refusal);

  void close_all(const Error& reason);

  /// Closes those whose token no longer covers what they do.
  void review_access();

  std::size_t size();

 private:
  friend class Connection;

  std::vector<std::shared_ptr<Connection>> all();

  Broker& broker_;
  std::mutex mutex_;
  std::map<const Connection*, std::weak_ptr<Connection>> members_;
};

}  // namespace vernier::server
