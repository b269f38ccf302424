// Plain blocking sockets on loopback, so that the load itself costs as little as it can.
#pragma once

#include <vernier.pb.h>

#include <chrono>
#include <functional>
#include <string>
#include <thread>
#include <vector>

#include "proto/framing.h"
#include "vernier/stream.h"

namespace vernier::load {

using Clock = std::chrono::steady_clock;

inline double seconds_since(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

class Wire {
 public:
  static Wire to(int port);
  static Wire to_daemon(int port);
  explicit Wire(int descriptor);
  Wire(Wire&& other) noexcept;
  ~Wire();

  void send(std::string_view bytes) const;
  void end_output() const;

  /// Returns 0 at the end.
  std::size_t read_some(std::span<std::byte> into) const;
  wire::Bytes read_message();
  v1::Response ask(const v1::Request& request);

  void open(const std::string& stream, const StreamSettings& settings);
  void subscribe(const std::string& stream);

 private:
  int descriptor_;
  wire::FrameReader reader_{1U << 30U};
};

/// Serves one connection, on a thread.
class Peer {
 public:
  explicit Peer(const std::function<void(Wire&)>& serve);
  int port() const { return port_; }

 private:
  int port_ = 0;
  std::jthread thread_;
};

/// Framed batches of three sources in noise.
std::vector<std::string> batches_of(const StreamSettings& settings, std::size_t snapshots,
                                    std::size_t count);

}  // namespace vernier::load
