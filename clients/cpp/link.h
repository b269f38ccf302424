#pragma once

#include <vernier.pb.h>

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "clients/cpp/tls.h"
#include "proto/framing.h"
#include "vernier/client.h"

namespace vernier::client {

/// One blocking connection to the daemon, past its handshake. An Error from the daemon is thrown,
/// and so is a lost connection, with the code kIo.
class Link {
 public:
  using Clock = std::chrono::steady_clock;

  static constexpr std::chrono::milliseconds kNowAndThen{100};

  explicit Link(const ClientOptions& options);
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;
  ~Link();

  std::size_t max_message_bytes() const { return max_message_bytes_; }

  const std::vector<std::string>& capabilities() const { return capabilities_; }

  /// `task` is run now and then while a send waits for room. It may receive, but not send.
  void while_blocked(std::function<void()> task) { while_blocked_ = std::move(task); }

  void send(wire::Bytes frames);
  void send(const v1::Request& request);

  /// Returns nothing if the deadline passes first.
  std::optional<v1::Response> receive(Clock::time_point deadline = Clock::time_point::max());

  /// Sends a request that the daemon answers at once, and returns the answer.
  v1::Response ask(const v1::Request& request, v1::Response::BodyCase answer);

 private:
  struct Socket;

  void start_tls(const std::string& host, const std::string& ca_file);
  void send_raw(wire::Bytes bytes);

  /// Each returns 0 if nothing has come.
  std::size_t read(std::span<std::byte> into);
  std::size_t read_raw(std::span<std::byte> into);
  bool feed_tls();

  bool wait_for(short events, Clock::time_point deadline);
  [[noreturn]] void fail_lost(const std::string& cause) const;

  std::string server_;
  std::unique_ptr<Socket> socket_;
  std::optional<Tls> tls_;
  wire::FrameReader reader_;
  std::size_t max_message_bytes_ = 0;
  std::vector<std::string> capabilities_;
  std::function<void()> while_blocked_;
};

/// Calls `attempt`, with growing pauses, until it succeeds or patience runs out.
/// Throws `cause` at once unless it is one that reconnecting can mend.
void reconnect(const ClientOptions& options, const Error& cause,
               const std::function<void()>& attempt);

void notify(const ClientOptions& options, const std::string& notice);

}  // namespace vernier::client
