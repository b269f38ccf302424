#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>

#include "accumulate/block_queue.h"
#include "accumulate/channelizer.h"
#include "accumulate/chunker.h"
#include "accumulate/detections.h"
#include "accumulate/history.h"
#include "accumulate/onset_finder.h"
#include "accumulate/spectrometer.h"
#include "channel_names.h"
#include "vernier/stream.h"

namespace vernier {

/// Snapshots as a producer offers them.
struct Batch {
  std::span<const std::byte> samples;
  std::optional<std::uint64_t> first = {};  ///< index of the first snapshot; absent: the next one
  std::int64_t time_ns = 0;                 ///< of the first snapshot; 0: not given
};

/// Snapshots that passed every check and wait to be summed.
struct Admitted {
  std::span<const std::byte> samples;
  std::uint64_t first = 0;
};

/// Sums as a producer offers them, in place of their snapshots.
struct SummedBatch {
  WindowSums sums;
  std::optional<std::uint64_t> first = {};
  std::int64_t time_ns = 0;
};

struct Window : BlockSums {
  std::uint64_t first = 0;      ///< index at which the window begins
  std::uint64_t total = 0;      ///< snapshots accepted since the start
  std::uint64_t missing = 0;    ///< lost to gaps, within the window or since the one before
  std::int64_t time_ns = 0;     ///< of the last snapshot
  std::uint64_t end = 0;        ///< index of the snapshot after that
  std::uint64_t forgotten = 0;  ///< of those missing, how many the daemon had once, and lost
  std::shared_ptr<const BandPlan> plan = {};  ///< of its sub-bands, if it has any
  std::vector<Stretch> stretches =
      {};  ///< into which it divides, oldest first; none if it is short
  Detections detections = {};
  Onsets onsets = {};  ///< of a room
};

/// Cuts a stream into windows. It keeps the stream's indices, so it ignores what is resent and
/// counts what is skipped.
class Windower {
 public:
  /// The time of one snapshot, from which the sample rate gives the others'.
  struct Anchor {
    std::uint64_t index;
    std::int64_t time_ns;
  };

  /// The latest gap that is the daemon's fault, and not the producer's.
  struct Lapse {
    std::uint64_t first = 0;
    std::uint64_t end = 0;

    std::uint64_t within(std::uint64_t from, std::uint64_t to) const;
  };

  struct Place {
    std::uint64_t next = 0;
    std::uint64_t total = 0;
    std::uint64_t skipped = 0;  ///< since the last window
    std::uint64_t block_first = 0;
    bool uncovered = false;  ///< some snapshot is in no window yet
    std::optional<Anchor> anchor = {};
    std::int64_t last_time_ns = 0;
    Lapse lapse = {};
    std::uint64_t forgotten = 0;  ///< of those skipped
  };

  /// All that a windower knows. One restored from it goes on to the same windows, to the last bit.
  struct State {
    Place place;
    Chunker::State open_block;
    Channelizer::State channelizer;
    BlockQueue::State closed_blocks;
    History::State history = {};
    Spectrometer::State spectrometer = {};
    Detections detections = {};
    OnsetFinder::State onsets = {};
  };

  explicit Windower(const StreamSettings& settings);

  void spread_over(ParallelFor threads) { open_block_.spread_over(std::move(threads)); }

  /// With the closed blocks that begin at this index or later.
  State state(std::uint64_t from = 0) const;

  /// For a new windower. The sums have the shape that its settings call for. Throws Error if the
  /// rest cannot have come from one.
  void restore(State state);

  const Place& place() const { return place_; }

  /// Snapshots before this index came once already. If the next new batch skips them, they count as
  /// forgotten.
  void note_had(std::uint64_t end) { had_ = end; }

  /// Checks a whole batch and trims what was resent. If it throws Error, nothing has changed.
  Admitted admit(const Batch& batch, std::int64_t arrival_ns);

  /// Sums snapshots off the front of `admitted` until a hop ends, and returns that hop's window.
  /// Returns nothing once all are used up.
  std::optional<Window> consume(Admitted& admitted);

  /// Takes sums that check_sums has passed, unless they are resent. Returns the windows of the hops
  /// that they, or a gap before them, end. If it throws Error, nothing has changed.
  std::vector<Window> add(SummedBatch batch, std::int64_t arrival_ns);

  /// The window that ends now, if any snapshot is not yet covered by one.
  std::optional<Window> flush();

  /// The same, whether or not one is.
  Window window();

  /// Index of the first snapshot that is still to come.
  std::uint64_t next() const { return place_.next; }

  /// Of a snapshot in the batch last admitted.
  std::int64_t time_of(std::uint64_t index) const;

  /// The most that a windower with these settings holds.
  static std::size_t memory_bytes(const StreamSettings& stream);

  /// The size of one window.
  static std::size_t window_bytes(const StreamSettings& stream);

 private:
  void note_arrival(std::uint64_t first, std::int64_t time_ns, std::int64_t arrival_ns);
  std::optional<Window> skip_toward(std::uint64_t index);
  std::optional<Window> pass(std::uint64_t snapshots);
  std::uint64_t window_start() const;
  const BandPlan* plan() const { return channelizer_ ? channelizer_->plan().get() : nullptr; }
  std::optional<Window> move_to(std::uint64_t index);
  void close_block();
  void close_stretch_if_due(std::uint64_t count);

  std::size_t sensors_;
  SampleFormat format_;
  WindowSettings settings_;
  double sample_rate_;
  ChannelNames names_;

  Chunker open_block_;
  std::optional<Channelizer> channelizer_;
  std::optional<Spectrometer> spectrometer_;
  std::optional<OnsetFinder> onsets_;
  std::optional<Detections> detections_;  // of the frame in progress
  BlockQueue closed_blocks_;
  History history_;
  Place place_;
  std::uint64_t had_ = 0;
};

/// Throws Error if sums of so many snapshots, from this index on, do not suit such a stream.
void check_sums_fit(const WindowSettings& settings, bool wideband, std::uint64_t first,
                    std::uint64_t snapshots);

/// Throws Error if the settings are past a limit.
void check_window(const WindowSettings& settings);

}  // namespace vernier
