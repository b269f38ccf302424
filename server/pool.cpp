#include "server/pool.h"

#include <sched.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>
#include <unistd.h>

namespace vernier::server {

// On Linux each thread has its own.
void lower_priority(int niceness) {
  setpriority(PRIO_PROCESS, gettid(), getpriority(PRIO_PROCESS, gettid()) + niceness);
}

void keep_off_processor(int processor) {
  cpu_set_t allowed;
  if (processor < 0 || sched_getaffinity(getpid(), sizeof allowed, &allowed) != 0) return;
  CPU_CLR(processor, &allowed);
  sched_setaffinity(0, sizeof allowed, &allowed);
}

Pool::Pool(unsigned threads, int niceness) {
  for (unsigned i = 0; i < threads; ++i) {
    threads_.emplace_back([this, niceness] {
      lower_priority(niceness);
      serve();
    });
  }
}

Pool::~Pool() { stop(Clock::now()); }

void Pool::run(Task task) {
  {
    const std::lock_guard lock(mutex_);
    tasks_.push_back(std::move(task));
  }
  wanted_.notify_one();
}

bool Pool::stop(Clock::time_point deadline) {
  std::unique_lock lock(mutex_);
  stopped_ = true;
  wanted_.notify_all();
  return finished_.wait_until(lock, deadline, [this] { return running_ == 0; });
}

void Pool::serve() {
  std::unique_lock lock(mutex_);
  while (true) {
    wanted_.wait(lock, [this] { return stopped_ || !tasks_.empty(); });
    if (stopped_) return;
    Task task = std::move(tasks_.front());
    tasks_.pop_front();
    ++running_;
    lock.unlock();
    try {
      task();
    } catch (const std::exception& error) {
      spdlog::error("a task failed: {}", error.what());
    }
    task = nullptr;
    lock.lock();
    if (--running_ == 0) finished_.notify_all();
  }
}

}  // namespace vernier::server
