// The threads that a program with none to spare lends to the library.
#pragma once

#include <sched.h>

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <functional>
#include <system_error>
#include <thread>
#include <vector>

namespace vernier {

inline std::size_t allowed_cores() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
  return std::thread::hardware_concurrency();
}

/// A ParallelFor, in which the caller works too. No thread outlives the call, so a process that
/// forks between calls loses none.
inline void on_all_cores(std::size_t tasks, const std::function<void(std::size_t)>& task) {
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t index = next++; index < tasks; index = next++) task(index);
  };
  const std::size_t threads = std::min(tasks, allowed_cores());
  std::vector<std::jthread> others;
  try {
    while (others.size() + 1 < threads) others.emplace_back(work);
  } catch (const std::system_error&) {
    // The system gives no more threads, so those that have started do it all.
  }
  work();
}

}  // namespace vernier
