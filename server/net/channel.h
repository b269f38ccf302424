#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "proto/framing.h"
#include "server/broker/broker.h"
#include "server/net/socket.h"

namespace vernier::server {

/// How long one connection keeps a thread while others wait.
inline constexpr std::chrono::milliseconds kTurn(2);

/// Carries whole messages over a socket. One read and one write may be under way at a time.
class Channel {
 public:
  explicit Channel(std::shared_ptr<Socket> socket) : socket_(std::move(socket)) {}
  virtual ~Channel() = default;

  Socket& socket() { return *socket_; }
  virtual Encoding encoding() const = 0;

  /// Waits for more input, which ends the life of earlier requests. Throws Error past a limit.
  virtual asio::awaitable<void> fill(ErrorCode& error) = 0;

  /// The next whole Request, in protobuf. Throws Error if it is malformed or past a limit.
  virtual std::optional<wire::Bytes> next(bool greeted) = 0;

  virtual bool mid_message() const = 0;

  virtual asio::awaitable<void> write(const std::vector<Frame>& frames, ErrorCode& error) = 0;

  /// In place of a write. Returns what could not be sent with no wait, which must go next, or null.
  virtual Frame write_now(Frame frame) { return frame; }

  virtual asio::awaitable<void> discard_input() = 0;
  virtual asio::awaitable<void> end_output() = 0;

 private:
  std::shared_ptr<Socket> socket_;
};

/// The wire protocol's: a varint byte count, then one message.
std::unique_ptr<Channel> framed_channel(std::shared_ptr<Socket> socket, Broker& broker);

}  // namespace vernier::server
