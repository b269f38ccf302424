#include "clients/cli/offline/report_queue.h"

#include <algorithm>
#include <system_error>
#include <utility>

#include "clients/all_cores.h"
#include "stream/cost.h"

namespace vernier::cli {
namespace {

// Windows that wait, and estimates beside the first, may each take about this much.
constexpr std::size_t kSpareBytes = 256U << 20U;

// Enough that the thread which sums is seldom woken.
constexpr std::size_t kMostWaitingWindows = 32;

// Runs a step with no lock held, unless its job has failed already.
template <class Step>
void attempt(std::unique_lock<std::mutex>& lock, std::exception_ptr& failure, const Step& step) {
  if (failure) return;
  lock.unlock();
  try {
    step();
  } catch (...) {
    failure = std::current_exception();
  }
  lock.lock();
}

}  // namespace

ReportQueue::ReportQueue(std::string stream, const StreamSettings& settings, Show show,
                         std::function<void(std::uint64_t)> at_each_step)
    : settings_(settings),
      show_(std::move(show)),
      at_each_step_(std::move(at_each_step)),
      capacity_(std::min(2 + kSpareBytes / Windower::window_bytes(settings), kMostWaitingWindows)),
      reporter_(std::move(stream), 0, settings) {
  const std::size_t threads =
      std::min(allowed_cores(), 2 + kSpareBytes / estimator_bytes(settings));
  try {
    while (threads_.size() < threads) threads_.emplace_back([this] { work(); });
  } catch (const std::system_error&) {
    // The system gives no more threads, so those that have started do it all.
  }
}

ReportQueue::~ReportQueue() {
  const Lock lock(mutex_);
  stopped_ = true;
  has_work_.notify_all();
}

void ReportQueue::add(Window window) {
  Lock lock(mutex_);
  if (jobs_.size() >= capacity_)
    has_room_.wait(lock, [this] { return failure_ || jobs_.size() <= capacity_ / 2; });
  if (!failure_) jobs_.emplace_back(std::move(window));
  while (threads_.empty() && !failure_ && !jobs_.empty()) advance(jobs_.front(), lock);
  if (failure_) std::rethrow_exception(failure_);
  if (next_job() != nullptr) has_work_.notify_one();
}

void ReportQueue::drain() {
  Lock lock(mutex_);
  has_room_.wait(lock, [this] { return failure_ || jobs_.empty(); });
  if (failure_) std::rethrow_exception(failure_);
}

// The repeat that ends a capture is news only to a subscriber.
void ReportQueue::end(const std::optional<Window>& remainder) {
  drain();
  if (!remainder && reporter_.state().last.estimate) return;
  const auto at_each_step = [&] {
    if (remainder) at_each_step_(remainder->end);
    return false;
  };
  show_(reporter_.end(remainder, at_each_step, on_all_cores))();
}

void ReportQueue::work() {
  Lock lock(mutex_);
  while (!stopped_) {
    if (Job* job = next_job()) {
      advance(*job, lock);
    } else {
      has_work_.wait(lock);
    }
  }
}

// The oldest that can go on.
ReportQueue::Job* ReportQueue::next_job() {
  for (std::size_t i = 0; i < jobs_.size(); ++i) {
    Job& job = jobs_[i];
    if (job.taken || job.stage == Stage::kExamined) continue;
    if (job.stage == Stage::kWaiting)
      return i - tracked_ <= reporter_.most_ahead() ? &job : nullptr;
    if (job.stage == Stage::kTracked || i == 0) return &job;
  }
  return nullptr;
}

// A failure waits for its window's turn, so that all before it are shown.
void ReportQueue::advance(Job& job, Lock& lock) {
  job.taken = true;
  if (next_job() != nullptr) has_work_.notify_one();
  if (job.stage == Stage::kPrepared) return write_first(lock);
  if (job.stage == Stage::kWaiting) {
    examine_window(job, lock);
    job.stage = Stage::kExamined;
  } else {
    attempt(lock, job.failure, [&] { job.write = show_(job.report); });
    job.stage = Stage::kPrepared;
  }
  job.taken = false;
  track_examined();
}

// An estimate that nobody will see ends early.
void ReportQueue::examine_window(Job& job, Lock& lock) {
  std::size_t ahead = 0;
  while (&jobs_[tracked_ + ahead] != &job) ++ahead;
  job.ahead = ahead != 0;
  Hints hints = reporter_.expect(job.window.first, job.window.end, ahead);
  attempt(lock, job.failure, [&] {
    hints.parallel_for = on_all_cores;
    hints.out_of_time = [&] {
      at_each_step_(job.window.end);
      return stopped_ || job.is_void;
    };
    job.findings = examine(settings_, job.window, hints);
  });
}

void ReportQueue::write_first(Lock& lock) {
  Job& job = jobs_.front();
  attempt(lock, job.failure, job.write);
  if (job.failure) {
    failure_ = job.failure;
    stopped_ = true;
  } else {
    jobs_.pop_front();
    --tracked_;
  }
  if (failure_ || jobs_.empty() || jobs_.size() == capacity_ / 2) has_room_.notify_all();
}

void ReportQueue::track_examined() {
  for (; tracked_ < jobs_.size(); ++tracked_) {
    Job& job = jobs_[tracked_];
    try {
      if (std::exchange(job.ahead, false))
        job.is_void = !reporter_.foresaw(job.window.first, job.window.end);
      if (job.stage != Stage::kExamined) return;
      if (job.is_void.exchange(false)) {
        job.stage = Stage::kWaiting;
        job.failure = nullptr;
        return;
      }
      if (!job.failure) job.report = reporter_.conclude(job.window, std::move(job.findings));
    } catch (...) {
      job.failure = std::current_exception();
    }
    job.stage = Stage::kTracked;
  }
}

}  // namespace vernier::cli
