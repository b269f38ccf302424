#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <utility>

#include "server/broker/scheduler.h"

namespace vernier::server {

/// Whether a second thread speeds a connection up depends on what else wants the processors, such
/// as a sender on the same machine. So both ways are timed by turns, and the slower is tried
/// seldom.
class ReadTrial {
 public:
  explicit ReadTrial(Clock::time_point now) : since_(now) {}

  void count(std::size_t bytes) { bytes_ += bytes; }

  /// Whether one thread has had its time.
  bool is_due(Clock::time_point now) const { return now - since_ >= alone_for_; }

  void begin_second_thread(Clock::time_point now) { rate_alone_ = take_rate(now); }

  void end_second_thread(Clock::time_point now) {
    alone_for_ = take_rate(now) > rate_alone_ ? kShortest : std::min(4 * alone_for_, kLongest);
  }

 private:
  static constexpr std::chrono::milliseconds kShortest{8};
  static constexpr std::chrono::milliseconds kLongest{2048};

  double take_rate(Clock::time_point now) {
    const std::chrono::duration<double> span = now - std::exchange(since_, now);
    return static_cast<double>(std::exchange(bytes_, 0)) / span.count();
  }

  Clock::time_point since_;
  std::size_t bytes_ = 0;
  double rate_alone_ = 0;
  std::chrono::milliseconds alone_for_ = kShortest;
};

}  // namespace vernier::server
