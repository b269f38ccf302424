#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "accumulate/windower.h"
#include "server/fanout.h"
#include "server/recorder.h"
#include "server/scheduler.h"
#include "stream/reporter.h"

namespace vernier::server {

struct StreamIdentity {
  std::string name;
  std::uint64_t epoch;
  std::uint64_t capture_id;
  StreamSettings settings;
};

/// One epoch of one stream: its sums, and the windows that wait for the estimator. A producer is
/// known by its outbox. Calls from any other than the current one throw Error.
class Stream : public std::enable_shared_from_this<Stream> {
 public:
  Stream(StreamIdentity identity, Scheduler& scheduler, Fanout& fanout);

  const StreamIdentity& identity() const { return identity_; }

  /// Displaces any other producer. Returns the index of the next snapshot.
  std::uint64_t attach(const std::shared_ptr<Outbox>& producer);
  void detach(const Outbox& producer);

  /// Gives way to a new epoch, which `successor` produces.
  void retire(const Outbox& successor);

  Admitted admit(const Outbox& producer, const Batch& batch);

  /// Sums what it can. Returns the index of the next snapshot once all is in. Returns nothing if
  /// the estimator must catch up first, and wakes the producer when it has.
  std::optional<std::uint64_t> feed(const Outbox& producer, Admitted& admitted);

  void flush(const Outbox& producer, bool end);

  /// Like feed: the next index once every window is published.
  std::optional<std::uint64_t> flushed(const Outbox& producer);

  /// From any connection. Throws Error unless it fits the ruler.
  void calibrate(std::optional<Calibration> calibration);

  /// Each returns the recording's file name. One that is under way is stopped first.
  std::string record(RecordingSpace& space, std::uint64_t most_bytes);
  std::string stop_recording();

  /// Takes no more snapshots, and publishes what is not yet covered.
  void stop();
  bool idle();

 private:
  struct Job {
    std::optional<Window> window;
    bool end = false;
  };

  void check_producer(const Outbox& producer) const;
  void displace_unless(const Outbox& successor);
  void enqueue(Job job);
  void work();
  void arm_clock();
  void tick();

  const StreamIdentity identity_;
  Scheduler& scheduler_;
  Fanout& fanout_;
  const Scheduler::Clock::time_point opened_ = Scheduler::Clock::now();
  Reporter reporter_;  // only the one running job uses it

  std::mutex mutex_;
  Windower windower_;
  std::optional<Calibration> calibration_;
  std::unique_ptr<Recorder> recorder_;
  std::shared_ptr<Outbox> producer_;
  std::deque<Job> jobs_;
  bool working_ = false;
  bool producer_waits_ = false;
  bool clock_armed_ = false;
  bool stopped_ = false;
};

/// What a stream with these settings is charged against the memory budget.
std::size_t budgeted_bytes(const StreamSettings& settings);

Error shutting_down();

}  // namespace vernier::server
