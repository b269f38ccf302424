#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>
#include <vector>

#include "server/broker/scheduler.h"

namespace vernier::server {

/// Of the calling thread, for good.
void lower_priority(int niceness);

/// Lets the calling thread run on any of the process's other processors. The system likes to wake a
/// thread beside the one that wakes it, where two that feed each other would take turns.
void keep_off_processor(int processor);

/// Threads that take tasks in the order given.
class Pool {
 public:
  /// Above 0, `niceness` lowers their priority.
  Pool(unsigned threads, int niceness);
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  ~Pool();

  void run(Task task);

  /// Begins no further task. Returns whether those under way ended by this time.
  bool stop(Clock::time_point deadline);

 private:
  void serve();

  std::mutex mutex_;
  std::condition_variable wanted_;
  std::condition_variable finished_;
  std::deque<Task> tasks_;
  unsigned running_ = 0;
  bool stopped_ = false;
  std::vector<std::jthread> threads_;
};

}  // namespace vernier::server
