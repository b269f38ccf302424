#include "server/broker/work_cap.h"

#include <ctime>

namespace vernier::server {

std::chrono::nanoseconds thread_time() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

WorkCap::WorkCap(std::chrono::nanoseconds allowed)
    : allowed_(allowed), earliest_end_(Clock::now() + allowed), start_(thread_time()) {}

void WorkCap::count_in(Counters& counters) const {
  ++counters.estimates;
  counters.estimate_ns += spent().count();
  if (reached_) ++counters.estimates_cut_short;
}

// The wall clock is asked first, since it needs no system call.
std::function<bool()> WorkCap::test() {
  return [this] {
    if (reached_ || Clock::now() < earliest_end_) return reached_;
    const std::chrono::nanoseconds left = allowed_ - spent();
    earliest_end_ = Clock::now() + left;
    return reached_ = left.count() <= 0;
  };
}

std::chrono::nanoseconds WorkCap::spent() const { return thread_time() - start_; }

}  // namespace vernier::server
