#pragma once

#include <deque>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>

#include "accumulate/windower.h"
#include "server/broker/cadence.h"
#include "server/broker/numbering.h"
#include "server/broker/pace.h"
#include "server/broker/recordings.h"
#include "server/broker/services.h"
#include "stream/cost.h"

namespace vernier::server {

/// What is known of a producer as it opens a stream.
struct Arrival {
  std::string client;  ///< what it calls itself
  std::uint64_t ticket;
  bool resends = false;   ///< it goes on with the very snapshots that the stream had
  std::uint64_t had = 0;  ///< the daemon once had the snapshots before this index
};

/// One epoch of one stream: its sums, and the windows that wait for the estimator. A producer is
/// known by its outbox. Calls from any other than the current one throw Error.
class Stream : public std::enable_shared_from_this<Stream> {
 public:
  struct Reach {
    std::uint64_t next;
    std::optional<std::uint64_t> durable;  ///< absent if the daemon keeps no state
  };

  Stream(StreamIdentity identity, Services& services);

  const StreamIdentity& identity() const { return *identity_; }

  /// Tells the readers of a new stream, or of a new epoch.
  void begin();

  /// In place of begin. Throws Error, and tells no reader, if the checkpoint contradicts itself.
  void resume(Checkpoint checkpoint);

  /// Displaces any other producer.
  void attach(const std::shared_ptr<Outbox>& producer, const Arrival& arrival);

  /// Whether a producer with a later ticket is attached, or has added snapshots.
  bool has_passed(std::uint64_t ticket);

  void detach(const Outbox& producer);

  /// Ends the stream. Its producer is told why, unless that is `successor`.
  void retire(const Error& reason, const Outbox* successor = nullptr);

  Admitted admit(const Outbox& producer, const Batch& batch);

  /// Sums what it can, and returns whether that was all. If not, it wakes the producer once the
  /// estimator has caught up, or other connections have had their turn.
  bool feed(const Outbox& producer, Admitted& admitted);

  /// Like feed, for sums that check_sums has passed. It takes them whole, or not yet.
  bool add(const Outbox& producer, SummedBatch& batch);

  void flush(const Outbox& producer, bool end);

  /// Whether the call would take too long for a socket thread.
  bool is_long_to_feed(const Admitted& admitted) const;
  bool is_long_to_add() const;
  bool is_long_to_flush() const;

  /// Like feed: whether every window is published.
  bool flushed(const Outbox& producer);

  Reach reach(const Outbox& producer);

  /// What has gone wrong with its windows since the last call.
  std::set<std::string> take_notices();

  /// From any connection. Throws Error unless it fits the ruler.
  void calibrate(std::optional<Calibration> calibration);

  /// With the present calibration.
  StreamSettings settings();

  Recordings& recordings() { return recordings_; }

  /// With the closed blocks from this index on. Nothing if the last one is still current.
  std::optional<Checkpoint> checkpoint(std::uint64_t from = 0);

  /// How the last checkpoint fared: the index that it reached, or nothing if it failed.
  void note_saved(std::optional<std::uint64_t> next);

  /// Fills in what only the stream itself knows.
  void describe(StreamInfo& info);

  /// Whether it has had no producer since this time.
  bool abandoned_since(Clock::time_point time);

  /// Takes no more snapshots, and may publish what is not yet covered.
  void stop(bool publish);
  bool idle();

  /// Those with no estimate yet.
  std::size_t waiting_windows();

 private:
  void check_attached(const Outbox& producer) const;
  void check_producer(const Outbox& producer) const;
  void sum(Admitted& piece);
  void note_taken(std::uint64_t snapshots, std::size_t bytes);
  void submit(std::optional<Window> window, bool end = false);
  void enqueue(Job job);
  void schedule();
  void work();
  void finish_job(const std::string& failure);
  void arm_clock();
  void tick();

  const std::shared_ptr<const StreamIdentity> identity_;
  Services& services_;
  const Clock::time_point opened_ = Clock::now();
  const Cadence cadence_;
  const SummingCost cost_;
  const std::shared_ptr<Share> clock_share_;  // of the threads that sum
  const std::size_t turn_bytes_;              // of samples, before other connections get a turn
  const std::size_t save_bytes_;  // of samples, before a checkpoint is due whatever the time
  const std::unique_ptr<Outlet> outlet_;  // only the one running job uses it
  Recordings recordings_;

  std::mutex mutex_;
  Windower windower_;
  std::optional<Calibration> calibration_;
  Numbering numbering_;
  bool stamped_ = false;  // the batch last admitted has the producer's own time
  std::shared_ptr<Outbox> producer_;
  std::string client_;
  std::uint64_t ticket_ = 0;
  std::uint64_t summed_ticket_ = 0;  // of the producer whose snapshots came last
  Clock::time_point detached_ = opened_;
  Pace pace_;

  std::deque<std::shared_ptr<const Job>> jobs_;  // the first stays until it is published
  Reporter::State reported_;                     // as the last finished job left it
  std::set<std::string> notices_;
  bool working_ = false;
  bool producer_waits_ = false;
  bool clock_armed_ = false;
  bool stopped_ = false;

  bool changed_ = true;
  std::size_t unsaved_bytes_ = 0;
  std::uint64_t durable_ = 0;
};

/// Whether making a stream's sums may take too long for a socket thread. It checks no setting.
bool may_be_long_to_open(const StreamSettings& settings);

/// Of the detections in a batch, where that is a frame. The connection pays for any more.
inline constexpr std::uint64_t kUsualBatch = 1024;

/// What a stream with these settings is charged against the memory budget.
std::size_t budgeted_bytes(const StreamSettings& settings, bool kept_on_disk,
                           std::uint64_t batch = kUsualBatch);

/// `undone` says what is lost by it, if anything.
Error shutting_down(std::string_view undone = {});
Error displaced(const std::string& stream);

}  // namespace vernier::server
