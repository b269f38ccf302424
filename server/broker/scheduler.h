#pragma once

#include <chrono>
#include <functional>
#include <string>

namespace vernier::server {

using Clock = std::chrono::steady_clock;
using Task = std::function<void()>;

/// Told that some work is over, and in words for the user what went wrong; empty: nothing.
using Done = std::function<void(const std::string& failure)>;

/// Each but the first has threads of its own, so that long work never holds up short work.
enum class Lane {
  kAtHand,  ///< estimates so short that waking a thread would show; one at a time, else kQuick
  kQuick,   ///< estimates that take milliseconds
  kSlow,    ///< all other estimates, at a lower priority
  kChore,   ///< HTTP routes and large views
  kDesign,  ///< rulers, at a lower priority
};

/// Runs work away from the sockets. Never runs it inside the call.
class Scheduler {
 public:
  virtual ~Scheduler() = default;

  virtual void run(Lane lane, Task task) = 0;

  /// For short tasks only.
  virtual void run_at(Clock::time_point time, Task task) = 0;
};

}  // namespace vernier::server
