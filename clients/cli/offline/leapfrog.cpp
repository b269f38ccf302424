#include "clients/cli/offline/leapfrog.h"

#include <atomic>
#include <chrono>
#include <exception>
#include <mutex>

#include "clients/all_cores.h"

namespace vernier::cli {
namespace {

// A turn may be over sooner than a sleeping thread wakes, so it is first waited for awake.
std::unique_lock<std::mutex> take_turn(std::mutex& turn) {
  std::unique_lock lock(turn, std::defer_lock);
  const auto end = std::chrono::steady_clock::now() + std::chrono::microseconds(100);
  while (!lock.try_lock() && std::chrono::steady_clock::now() < end) {
  }
  if (!lock) lock.lock();
  return lock;
}

}  // namespace

void leapfrog(const std::function<bool(std::size_t)>& read,
              const std::function<void(std::size_t)>& use) {
  std::mutex reading, using_it;
  std::atomic<bool> over = false;
  std::exception_ptr read_failure, use_failure;
  on_all_cores(2, [&](std::size_t thread) {
    while (true) {
      std::unique_lock reader = take_turn(reading);
      try {
        if (!over && !read(thread)) over = true;
      } catch (...) {
        read_failure = std::current_exception();
        over = true;
      }
      if (over) return;
      // The second turn is taken before the first is given up, which keeps the order.
      const std::unique_lock user = take_turn(using_it);
      reader.unlock();
      try {
        if (!use_failure) use(thread);
      } catch (...) {
        use_failure = std::current_exception();
        over = true;
      }
    }
  });
  if (use_failure) std::rethrow_exception(use_failure);
  if (read_failure) std::rethrow_exception(read_failure);
}

}  // namespace vernier::cli
