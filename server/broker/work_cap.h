#pragma once

#include <chrono>
#include <cstddef>
#include <functional>

#include "server/broker/counters.h"
#include "server/broker/scheduler.h"

namespace vernier::server {

/// Times one estimate, on the thread that makes it, and counts it when it is over. The cap is on
/// processor time, so that a busy machine gives the same estimates as an idle one.
class WorkCap {
 public:
  WorkCap(std::size_t seconds, Counters& counters);
  WorkCap(const WorkCap&) = delete;
  WorkCap& operator=(const WorkCap&) = delete;
  ~WorkCap();

  /// For Hints::out_of_time. It must not outlive the cap.
  std::function<bool()> test();

  std::chrono::nanoseconds spent() const;

 private:
  std::chrono::seconds allowed_;
  Counters& counters_;
  Clock::time_point earliest_end_;
  std::chrono::nanoseconds start_;
  bool reached_ = false;
};

}  // namespace vernier::server
