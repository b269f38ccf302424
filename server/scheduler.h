#pragma once

#include <chrono>
#include <functional>

namespace vernier::server {

/// Runs a stream's work away from the sockets. Never runs it inside the call.
class Scheduler {
 public:
  using Clock = std::chrono::steady_clock;
  using Task = std::function<void()>;

  virtual ~Scheduler() = default;

  /// On the estimation pool.
  virtual void run(Task task) = 0;

  /// For short tasks only.
  virtual void run_at(Clock::time_point time, Task task) = 0;
};

}  // namespace vernier::server
