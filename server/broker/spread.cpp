#include "server/broker/spread.h"

#include <algorithm>
#include <atomic>
#include <latch>
#include <memory>
#include <thread>

namespace vernier::server {
namespace {

struct Shared {
  Shared(std::size_t tasks, const std::function<void(std::size_t)>& each)
      : count(tasks), task(each), unfinished(static_cast<std::ptrdiff_t>(tasks)) {}

  void work() {
    for (std::size_t index = next++; index < count; index = next++) {
      task(index);
      unfinished.count_down();
    }
  }

  const std::size_t count;
  const std::function<void(std::size_t)>& task;  // gone once all are finished
  std::atomic<std::size_t> next = 0;
  std::latch unfinished;
};

}  // namespace

ParallelFor spread_on(Scheduler& scheduler) {
  static const std::size_t kCores = std::thread::hardware_concurrency();
  return [&scheduler](std::size_t tasks, const std::function<void(std::size_t)>& task) {
    const auto shared = std::make_shared<Shared>(tasks, task);
    for (std::size_t i = 1; i < std::min(tasks, kCores); ++i) {
      scheduler.run(Lane::kQuick, [shared] { shared->work(); });
    }
    shared->work();
    shared->unfinished.wait();
  };
}

}  // namespace vernier::server
