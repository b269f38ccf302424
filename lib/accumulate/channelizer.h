#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "accumulate/band_plan.h"
#include "accumulate/band_sums.h"
#include "numeric/fft.h"

namespace vernier {

/// A filter bank that turns checked time samples into a snapshot per bin and frame, and sums those
/// by sub-band. Their mean powers, times their bins, add up to the power in the band.
class Channelizer {
 public:
  struct State {
    std::vector<double> frame;  ///< the decoded snapshots of the frame in progress
    std::vector<BandSums> sums;
    std::shared_ptr<const BandPlan> plan = {};  ///< by which those were made
  };

  explicit Channelizer(const StreamSettings& settings);

  const std::shared_ptr<const BandPlan>& plan() const { return plan_; }

  State state() const;

  /// Goes on by the state's plan. Throws Error unless the frame is unfinished and of whole
  /// snapshots.
  void restore(State state);

  void add(std::span<const std::byte> samples);

  /// Forgets the frame in progress, since the samples that would finish it were lost.
  void interrupt() { filled_ = 0; }

  const std::vector<BandSums>& sums() const { return sums_; }

  /// Returns the sums and starts them again. The frame in progress goes on.
  std::vector<BandSums> take();

 private:
  Channelizer(std::shared_ptr<const BandPlan> plan, std::size_t sensors, SampleFormat format,
              bool remove_mean);

  std::vector<BandSums> no_sums() const;
  void transform_channel(std::size_t channel);
  void add_frame();

  std::shared_ptr<const BandPlan> plan_;
  std::size_t sensors_;
  SampleFormat format_;
  bool remove_mean_;

  Fft fft_;
  std::vector<double> frame_;  // decoded snapshots
  std::size_t filled_ = 0;
  std::vector<Complex> snapshots_;  // of each bin in the band
  std::vector<Complex> slopes_;     // the same, times the distance in bins to what they hear
  std::vector<BandSums> sums_;
};

}  // namespace vernier
