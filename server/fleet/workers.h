#pragma once

#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <set>
#include <vector>

#include "proto/fleet.h"
#include "server/broker/services.h"
#include "server/fair_pool.h"
#include "server/fleet/desk.h"
#include "server/fleet/role.h"

namespace vernier::server {

/// Threads that turn the fleet's windows into results. Nothing is lost if they vanish: a window is
/// acknowledged only once JetStream has its result, or a copy of it in a backlog.
class Workers {
 public:
  /// `places` is as for a FairPool.
  Workers(const NatsConfig& config, Services& services, std::size_t places);
  Workers(const Workers&) = delete;
  Workers& operator=(const Workers&) = delete;
  ~Workers();

 private:
  class Claim;

  /// Why a window has no result.
  struct Failure {
    explicit Failure(const std::exception& exception);

    std::string cause;
    bool may_pass;
  };

  struct Finished {
    std::shared_ptr<Assignment> assignment;
    std::optional<Letter> result = {};
    std::optional<Failure> failure = {};
  };

  struct Motion {
    Progress progress;
    Clock::time_point heard;
  };

  // Each role's turn.
  void take_windows(Bus& bus, const std::stop_token& stop);
  void take_backlogs(Bus& bus, const std::stop_token& stop);
  void send_results(Bus& bus, const std::stop_token& stop);
  void report_progress(Bus& bus, const std::stop_token& stop);

  void take_on(Bus& bus, Delivery delivery, bool from_backlog, const std::stop_token& stop);
  void begin_estimates();
  void begin_estimate(const std::shared_ptr<Assignment>& assignment);
  void estimate(const std::shared_ptr<Assignment>& assignment, Turn& turn);
  void give_up(Bus& bus, const Delivery& delivery, const Failure& failure);
  void set_aside(Bus& bus, const Delivery& delivery, const std::string& cause);
  std::multiset<std::string> receipts();
  void note_hints(Bus& bus);
  void note_hint(const std::string& bytes);
  std::optional<Reporter::State> tracks_of(const StreamIdentity& identity);

  Services& services_;
  const std::size_t places_;
  std::mutex receipts_mutex_;            // takes no other lock
  std::multiset<std::string> receipts_;  // of the windows that are held

  std::mutex mutex_;  // before the pool's
  std::condition_variable room_made_;
  std::condition_variable_any backlog_wanted_;
  std::condition_variable_any result_made_;
  Desk desk_;
  std::vector<Finished> finished_;
  std::map<std::string, Motion> motions_;  // of the streams whose sources move

  Clock::time_point next_listing_;  // of the backlogs
  FairPool pool_;
  std::deque<Role> roles_;
};

}  // namespace vernier::server
