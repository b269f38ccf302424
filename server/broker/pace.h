#pragma once

#include <algorithm>
#include <cstdint>

#include "server/broker/scheduler.h"
#include "stream/info.h"
#include "utc.h"

namespace vernier::server {

/// Between the two clocks, for a moment in the past. Only Unix time outlives a run.
inline std::int64_t unix_ns_of(Clock::time_point time) {
  return unix_time_ns() - std::chrono::nanoseconds(Clock::now() - time).count();
}
inline Clock::time_point moment_of(std::int64_t unix_ns) {
  const std::int64_t now_ns = unix_time_ns();
  return Clock::now() -
         std::chrono::nanoseconds(now_ns - std::clamp<std::int64_t>(unix_ns, 0, now_ns));
}

/// How fast a stream's total has grown over the last second or two, and when it last did.
class Pace {
 public:
  explicit Pace(std::uint64_t total = 0, Clock::time_point time = Clock::now())
      : older_{time, total} {}

  void note(Clock::time_point now, std::uint64_t total) {
    if (now - newer_.time >= std::chrono::seconds(1)) {
      older_ = newer_;
      newer_ = {now, total};
    }
    latest_ = {now, total};
  }

  void describe(StreamInfo& info) const {
    using Seconds = std::chrono::duration<double>;
    const double span = Seconds(latest_.time - older_.time).count();
    info.total = latest_.total;
    info.age_s = Seconds(Clock::now() - latest_.time).count();
    const bool flows = span > 0 && info.age_s < 1 + span;
    info.rate = flows ? static_cast<double>(latest_.total - older_.total) / span : 0;
  }

  Clock::time_point latest() const { return latest_.time; }

 private:
  struct Mark {
    Clock::time_point time;
    std::uint64_t total;
  };

  Mark older_;
  Mark newer_ = older_;
  Mark latest_ = older_;
};

}  // namespace vernier::server
