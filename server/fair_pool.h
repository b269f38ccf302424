#pragma once

#include <condition_variable>
#include <deque>
#include <list>
#include <memory>
#include <mutex>
#include <thread>

#include "server/broker/scheduler.h"
#include "server/broker/turns.h"

namespace vernier::server {

/// By which threads with long work lower their priority.
inline constexpr int kSlowNiceness = 5;

/// Threads that run estimates by the rule of `Turns`. An estimate that has begun keeps its thread,
/// and sleeps on it between its turns. One whose turn has come starts at once, without waiting for
/// the one that it displaces to end a step. One that looks long runs at a lower priority, so the
/// system gives it about a quarter of a processor that a quick one or a socket also wants.
class FairPool {
 public:
  /// `places` estimates run at once in each lane, and `spare` more of each kind may have begun.
  explicit FairPool(std::size_t places, std::size_t spare = 32);
  FairPool(const FairPool&) = delete;
  FairPool& operator=(const FairPool&) = delete;
  ~FairPool();

  void run(std::shared_ptr<Share> share, TurnTask task);

  /// Begins no further task, and withdraws those under way. Returns whether they ended by this
  /// time.
  bool stop(Clock::time_point deadline);

 private:
  class Entry;
  using Lock = std::unique_lock<std::mutex>;
  using Threads = std::list<std::thread>;

  void let_run(Entry& entry);
  bool add_thread();
  void serve(Threads::iterator self);
  Entry* take(Lock& lock);

  const std::size_t places_;
  std::mutex mutex_;
  std::condition_variable wanted_;
  std::condition_variable finished_;
  Turns turns_;
  std::list<Entry> entries_;
  std::deque<Entry*> ready_;  // their turn has come, and they have no thread yet
  Threads threads_;
  std::thread ended_;  // the last to end, which the next joins
  std::size_t idle_ = 0;
  std::size_t returning_ = 0;  // past the end of a turn, and so soon idle
  bool stopped_ = false;
};

}  // namespace vernier::server
