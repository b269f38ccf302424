#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <utility>

namespace vernier::server {

using Clock = std::chrono::steady_clock;
using Task = std::function<void()>;

/// Told that some work is over, and in words for the user what went wrong; empty: nothing.
using Done = std::function<void(const std::string& failure)>;

/// Each but the first has threads of its own, so that long work never holds up short work.
enum class Lane {
  kAtHand,  ///< estimates so short that waking a thread would show; one at a time, else kQuick
  kQuick,   ///< work that takes a few milliseconds at most
  kChore,   ///< HTTP routes and large views
  kDesign,  ///< rulers, at a lower priority
};

class Share;

/// An estimate's hold on a processor, which it shares with other streams' estimates.
class Turn {
 public:
  virtual ~Turn() = default;

  /// To be asked at every step. It sleeps through others' turns. Once it says true, the estimate
  /// must be given up, and may be scheduled anew.
  virtual bool withdrawn() { return false; }

  /// The estimate is over, and its task has only a little left to do.
  virtual void end() {}
};

using TurnTask = std::function<void(Turn&)>;

/// Runs work away from the sockets. Never runs it inside the call.
class Scheduler {
 public:
  virtual ~Scheduler() = default;

  virtual void run(Lane lane, Task task) = 0;

  /// For estimates of any length. A scheduler with no threads gives each one unbroken turn.
  virtual void run_in_turn(const std::shared_ptr<Share>& /*share*/, TurnTask task) {
    run(Lane::kQuick, [task = std::move(task)] {
      Turn unbroken;
      task(unbroken);
    });
  }

  /// For summing that would hold up a socket thread. Streams take turns, a whole task at a time.
  virtual void sum_in_turn(const std::shared_ptr<Share>& /*share*/, Task task) {
    run(Lane::kQuick, std::move(task));
  }

  /// For work that only speeds up another thread's, and never throws. Returns false, and drops the
  /// task, if enough such are under way.
  virtual bool run_if_spare(const Task& /*task*/) { return false; }

  /// For short tasks only.
  virtual void run_at(Clock::time_point time, Task task) = 0;
};

}  // namespace vernier::server
