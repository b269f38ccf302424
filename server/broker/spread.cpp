#include "server/broker/spread.h"

#include <algorithm>
#include <atomic>
#include <latch>
#include <memory>
#include <mutex>
#include <thread>
#include <utility>

namespace vernier::server {
namespace {

struct Shared {
  Shared(std::size_t tasks, const std::function<void(std::size_t)>& each)
      : count(tasks), task(each), unfinished(static_cast<std::ptrdiff_t>(tasks)) {}

  // Returns false if none was left to take.
  bool do_one() {
    const std::size_t index = next++;
    if (index >= count) return false;
    task(index);
    unfinished.count_down();
    return true;
  }

  void work() {
    while (do_one()) {
    }
  }

  const std::size_t count;
  const std::function<void(std::size_t)>& task;  // gone once all are finished
  std::atomic<std::size_t> next = 0;
  std::latch unfinished;
};

// The threads that help one stream. One whose turn comes late joins whatever is then to do, so they
// do not pile up in a busy pool.
class Crew {
 public:
  // Returns how many to start, to have this many.
  std::size_t post(std::shared_ptr<Shared> work, std::size_t helpers) {
    const std::lock_guard lock(mutex_);
    work_ = std::move(work);
    const std::size_t wanted = helpers - std::min(helpers, started_);
    started_ += wanted;
    return wanted;
  }

  void help(Turn& turn) {
    while (const auto work = stay(!turn.withdrawn())) work->do_one();
  }

 private:
  // Null for a helper that leaves.
  std::shared_ptr<Shared> stay(bool may_stay) {
    const std::lock_guard lock(mutex_);
    if (may_stay && work_->next < work_->count) return work_;
    --started_;
    return nullptr;
  }

  std::mutex mutex_;
  std::shared_ptr<Shared> work_;
  std::size_t started_ = 0;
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

ParallelFor spread_in_turns(std::function<void(TurnTask)> in_turn, std::size_t threads) {
  return [in_turn = std::move(in_turn), threads, crew = std::make_shared<Crew>()](
             std::size_t tasks, const std::function<void(std::size_t)>& task) {
    const auto shared = std::make_shared<Shared>(tasks, task);
    const std::size_t helpers = std::max<std::size_t>(std::min(tasks, threads), 1) - 1;
    for (std::size_t left = crew->post(shared, helpers); left != 0; --left)
      in_turn([crew](Turn& turn) { crew->help(turn); });
    shared->work();
    shared->unfinished.wait();
  };
}

}  // namespace vernier::server
