#pragma once

#include <chrono>
#include <functional>

#include "server/broker/counters.h"
#include "server/broker/scheduler.h"

namespace vernier::server {

/// The processor time that the calling thread has had.
std::chrono::nanoseconds thread_time();

/// Times one estimate, on the thread that makes it. The cap is on processor time, so that a busy
/// machine gives the same estimates as an idle one, and waiting for a turn costs nothing.
class WorkCap {
 public:
  explicit WorkCap(std::chrono::nanoseconds allowed);

  /// For Hints::out_of_time. It must not outlive the cap.
  std::function<bool()> test();

  std::chrono::nanoseconds spent() const;
  void count_in(Counters& counters) const;

 private:
  std::chrono::nanoseconds allowed_;
  Clock::time_point earliest_end_;
  std::chrono::nanoseconds start_;
  bool reached_ = false;
};

}  // namespace vernier::server
