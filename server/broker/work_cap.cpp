#include "server/broker/work_cap.h"

#include <ctime>

namespace vernier::server {
namespace {

std::chrono::nanoseconds thread_time() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

}  // namespace

WorkCap::WorkCap(std::size_t seconds, Counters& counters)
    : allowed_(seconds),
      counters_(counters),
      earliest_end_(Clock::now() + allowed_),
      start_(thread_time()) {}

WorkCap::~WorkCap() {
  ++counters_.estimates;
  counters_.estimate_ns += spent().count();
  if (reached_) ++counters_.estimates_cut_short;
}

// The wall clock is asked first, since it needs no system call.
std::function<bool()> WorkCap::test() {
  return [this] { return reached_ = Clock::now() >= earliest_end_ && spent() >= allowed_; };
}

std::chrono::nanoseconds WorkCap::spent() const { return thread_time() - start_; }

}  // namespace vernier::server
