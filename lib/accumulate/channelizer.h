#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "accumulate/band_plan.h"
#include "numeric/fft.h"

namespace vernier {

/// A filter bank that turns checked time samples into a snapshot per bin and frame, and sums those
/// by sub-band. Their mean powers, times their bins, add up to the power in the band.
/// A channel's `sum` says where in its sub-band that power lies: it is Σ power * (d + i d²), for
/// the distance d from the middle, in bins.
class Channelizer {
 public:
  struct State {
    std::vector<double> frame;  ///< the decoded snapshots of the frame in progress
    std::vector<WindowSums> sums;
  };

  explicit Channelizer(const StreamSettings& settings);

  State state() const;

  /// Throws Error unless the frame is unfinished and of whole snapshots.
  void restore(State state);

  void add(std::span<const std::byte> samples);

  /// Forgets the frame in progress, since the samples that would finish it were lost.
  void interrupt() { filled_ = 0; }

  const std::vector<WindowSums>& sums() const { return sums_; }

  /// Returns the sums and starts them again. The frame in progress goes on.
  std::vector<WindowSums> take();

 private:
  void transform_channel(std::size_t channel);
  void add_frame();

  BandPlan plan_;
  std::size_t sensors_;
  SampleFormat format_;
  bool remove_mean_;

  Fft fft_;
  std::vector<double> frame_;  // decoded snapshots
  std::size_t filled_ = 0;
  std::vector<Complex> snapshots_;  // of each bin in the band
  std::vector<Complex> slopes_;     // the same, times the distance in bins to what they hear
  std::vector<WindowSums> sums_;
};

}  // namespace vernier
