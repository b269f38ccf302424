#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <deque>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "stream/reporter.h"

namespace vernier::cli {

/// Turns a stream's windows into reports on all cores. They are those of a Pipeline to the last
/// bit, and each is shown as soon as those before it are.
class ReportQueue {
 public:
  /// Prepares a report's output, on any thread. What it returns writes that, and is called in
  /// order and one at a time.
  using Show = std::function<std::function<void()>(const Report&)>;

  /// Any thread may call `at_each_step` of an estimate, with the index at which its window ends.
  ReportQueue(std::string stream, const StreamSettings& settings, Show show,
              std::function<void(std::uint64_t)> at_each_step);
  ReportQueue(const ReportQueue&) = delete;
  ReportQueue& operator=(const ReportQueue&) = delete;
  ~ReportQueue();

  /// Waits for room. Throws what an earlier window's estimate or output threw.
  void add(Window window);

  /// Waits until all are shown. Throws likewise.
  void drain();

  /// Drains, and then reports on the end of the capture, as Reporter::end does.
  void end(const std::optional<Window>& remainder);

 private:
  enum class Stage { kWaiting, kExamined, kTracked, kPrepared };

  struct Job {
    explicit Job(Window given) : window(std::move(given)) {}

    Window window;
    Stage stage = Stage::kWaiting;
    bool taken = false;                 // by a thread, for its next stage
    bool ahead = false;                 // it is examined before its turn
    std::atomic<bool> is_void = false;  // and with hints that did not hold
    Findings findings = {};
    Report report = {};
    std::function<void()> write = {};
    std::exception_ptr failure = {};
  };

  using Lock = std::unique_lock<std::mutex>;

  void work();
  Job* next_job();
  void advance(Job& job, Lock& lock);
  void examine_window(Job& job, Lock& lock);
  void write_first(Lock& lock);
  void track_examined();

  const StreamSettings settings_;
  const Show show_;
  const std::function<void(std::uint64_t)> at_each_step_;
  const std::size_t capacity_;

  std::mutex mutex_;
  std::condition_variable has_work_;
  std::condition_variable has_room_;
  Reporter reporter_;
  std::deque<Job> jobs_;
  std::size_t tracked_ = 0;  // of the jobs, from the first
  std::exception_ptr failure_;
  std::atomic<bool> stopped_ = false;
  std::vector<std::jthread> threads_;  // last, since they use all the rest
};

}  // namespace vernier::cli
