#include "server/fair_pool.h"

#include <spdlog/spdlog.h>

#include <system_error>
#include <utility>

#include "fail.h"
#include "server/broker/work_cap.h"
#include "server/pool.h"

namespace vernier::server {

class FairPool::Entry final : public Turns::Ticket, public Turn {
 public:
  Entry(FairPool& pool, TurnTask task) : pool_(pool), task_(std::move(task)) {}

  /// With the lock, which it releases meanwhile. Returns whether its thread can serve another: none
  /// may raise its priority again.
  bool perform(Lock& lock, bool may_sleep) {
    begun_ = true;
    may_sleep_ = may_sleep;
    charged_ = thread_time();
    begin_slice();
    lock.unlock();
    try {
      task_(*this);
    } catch (const std::exception& error) {
      spdlog::error("a task failed: {}", error.what());
    }
    end();
    task_ = nullptr;
    lock.lock();
    if (!lowered_) --pool_.returning_;
    return !lowered_;
  }

  bool withdrawn() override {
    if (withdrawn_ || Clock::now() < slice_end_) return withdrawn_;
    const ProcessorTime time = uncharged_time();
    Lock lock(pool_.mutex_);
    left_ = !pool_.turns_.charge(*this, time);
    if (!left_ && may_sleep_) resumed_.wait(lock, [this] { return runs || pool_.stopped_; });
    begin_slice();
    return withdrawn_ = left_ || pool_.stopped_;
  }

  void end() override {
    if (std::exchange(ended_, true)) return;
    const ProcessorTime time = uncharged_time();
    const Lock lock(pool_.mutex_);
    if (!lowered_) ++pool_.returning_;
    if (!left_) pool_.turns_.leave(*this, time);
  }

  bool has_begun() const { return begun_; }
  void wake() { resumed_.notify_one(); }

  std::list<Entry>::iterator position;
  bool is_ready = false;

 private:
  ProcessorTime uncharged_time() {
    const std::chrono::nanoseconds before = std::exchange(charged_, thread_time());
    return charged_ - before;
  }

  void begin_slice() {
    if (Turns::looks_long(*this) && may_sleep_ && !std::exchange(lowered_, true))
      lower_priority(kSlowNiceness);
    slice_end_ = Clock::now() + std::chrono::ceil<Clock::duration>(Turns::slice_of(*this));
  }

  FairPool& pool_;
  TurnTask task_;
  std::condition_variable resumed_;
  bool begun_ = false;

  // Only its own thread uses these.
  Clock::time_point slice_end_;
  std::chrono::nanoseconds charged_ = {};
  bool may_sleep_ = true;
  bool lowered_ = false;
  bool withdrawn_ = false;
  bool left_ = false;
  bool ended_ = false;
};

FairPool::FairPool(std::size_t places, std::size_t spare)
    : places_(places), turns_(places, places + spare, [this](Turns::Ticket& ticket) {
        let_run(static_cast<Entry&>(ticket));
      }) {
  const Lock lock(mutex_);
  if (add_thread()) return;
  fail(Error::Code::kLimit, "No thread can be started. Raise the limit on tasks or on memory.");
}

FairPool::~FairPool() {
  stop(Clock::now());
  Lock lock(mutex_);
  finished_.wait(lock, [this] { return threads_.empty(); });
  lock.unlock();
  ended_.join();
}

void FairPool::run(std::shared_ptr<Share> share, TurnTask task) {
  const Lock lock(mutex_);
  Entry& entry = entries_.emplace_front(*this, std::move(task));
  entry.position = entries_.begin();
  entry.share = std::move(share);
  turns_.enter(entry);
}

bool FairPool::stop(Clock::time_point deadline) {
  Lock lock(mutex_);
  stopped_ = true;
  wanted_.notify_all();
  for (Entry& entry : entries_) entry.wake();
  return finished_.wait_until(lock, deadline, [this] { return threads_.size() == idle_; });
}

void FairPool::let_run(Entry& entry) {
  if (entry.has_begun()) return entry.wake();
  if (std::exchange(entry.is_ready, true)) return;
  ready_.push_back(&entry);
  if (ready_.size() > returning_) wanted_.notify_one();
}

bool FairPool::add_thread() {
  const auto self = threads_.emplace(threads_.end());
  try {
    *self = std::thread([this, self] { serve(self); });
  } catch (const std::system_error&) {
    threads_.erase(self);
    return false;
  }
  ++idle_;
  return true;
}

// A thread inherits its maker's priority, so each makes sure of a successor before it takes on work
// that may lower its own. If the system has none to give, it must not sleep on that work either.
void FairPool::serve(Threads::iterator self) {
  Lock lock(mutex_);
  while (Entry* entry = take(lock)) {
    const bool reusable = entry->perform(lock, idle_ != 0 || add_thread());
    entries_.erase(entry->position);
    if (!reusable || (ready_.empty() && idle_ > places_)) break;
    ++idle_;
  }
  std::thread before = std::exchange(ended_, std::move(*self));
  threads_.erase(self);
  finished_.notify_all();
  lock.unlock();
  if (before.joinable()) before.join();
}

// Null once stopped. An entry may have lost its turn again while it waited for a thread.
FairPool::Entry* FairPool::take(Lock& lock) {
  Entry* entry = nullptr;
  while (!stopped_ && (entry == nullptr || !entry->runs)) {
    wanted_.wait(lock, [this] { return stopped_ || !ready_.empty(); });
    if (stopped_) break;
    entry = ready_.front();
    ready_.pop_front();
    entry->is_ready = false;
  }
  --idle_;
  return stopped_ ? nullptr : entry;
}

}  // namespace vernier::server
