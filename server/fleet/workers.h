#pragma once

#include <deque>
#include <map>
#include <mutex>
#include <set>

#include "proto/fleet.h"
#include "server/broker/services.h"
#include "server/fleet/role.h"

namespace vernier::server {

/// Threads that turn the fleet's windows into results. Nothing is lost if they vanish: a window is
/// acknowledged only once JetStream has its result.
class Workers {
 public:
  Workers(const NatsConfig& config, Services& services, std::size_t threads);
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;
  ~Workers();

 private:
  class Claim;

  void work(Bus& bus, const std::stop_token& stop);
  Result result_of(const Dispatch& dispatch, const std::stop_token& stop);
  void set_aside(Bus& bus, const Delivery& delivery, const std::string& cause);
  void report_progress(Bus& bus, const std::stop_token& stop);
  void note_hint(const std::string& bytes);
  Hints hints_for(const Dispatch& dispatch);

  struct Motion {
    Progress progress;
    Clock::time_point heard;
  };

  Services& services_;
  std::mutex mutex_;
  std::multiset<std::string> receipts_;    // of the windows being worked on
  std::map<std::string, Motion> motions_;  // of the streams whose sources move
  std::deque<Role> roles_;
};

}  // namespace vernier::server
