#pragma once

#include <functional>
#include <stop_token>
#include <string>
#include <thread>

#include "server/broker/counters.h"
#include "server/fleet/bus.h"

namespace vernier::server {

/// A thread with a connection to NATS, which it makes anew after every failure.
class Role {
 public:
  struct Steps {
    std::function<void(Bus&)> begin;                         ///< on each new connection
    std::function<void(Bus&, const std::stop_token&)> turn;  ///< again and again; may take 0.5 s
    std::function<void(bool full)> failed = [](bool) {};
  };

  Role(const NatsConfig& config, std::string name, Counters& counters, Steps steps);

  void request_stop() { thread_.request_stop(); }

 private:
  void run(const std::stop_token& stop);

  const NatsConfig& config_;
  std::string name_;
  Counters& counters_;
  Steps steps_;
  std::jthread thread_;
};

/// Returns early on a request to stop.
void sleep_for(std::chrono::milliseconds duration, const std::stop_token& stop);

}  // namespace vernier::server
