#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "accumulate/onsets.h"
#include "numeric/fft.h"
#include "ruler/whitener.h"

namespace vernier {

/// Finds the onsets in checked time samples, and keeps those that a window may still need.
class OnsetFinder {
 public:
  struct State {
    std::vector<double> frame = {};  ///< the decoded snapshots of the frame in progress
    std::vector<double> tails = {};  ///< each bin's dying energy; none before the first frame
    Onsets onsets = {};
  };

  explicit OnsetFinder(const StreamSettings& settings);

  const State& state() const { return state_; }

  /// `next` is the index of the snapshot to come. Throws Error unless the state fits the settings.
  void restore(State state, std::uint64_t next);

  /// The first of these snapshots has this index.
  void add(std::span<const std::byte> samples, std::uint64_t first);

  /// Forgets what came just before, since the samples that would follow it were lost.
  void interrupt();

  /// Those of the window that begins at this index and ends now, and those just before it.
  Onsets for_window(std::uint64_t first) const;

  /// The most that a finder with these settings holds.
  static std::size_t memory_bytes(const StreamSettings& settings);

 private:
  void transform();
  Onset onset_at(std::uint64_t end);
  void keep(Onset onset);

  OnsetPlan plan_;
  std::size_t sensors_;
  SampleFormat format_;
  std::uint64_t window_;
  Fft fft_;
  std::vector<double> taper_;
  std::vector<Whitener> whiteners_;  // of each bin
  std::vector<Complex> cells_;       // of each bin in the band, every channel
  State state_;
};

}  // namespace vernier
