// Faults of single channels, read off the sums.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "channel_names.h"
#include "vernier/estimate.h"

namespace vernier {

struct Health {
  std::vector<std::size_t> working;  ///< at least two channels, rising
  std::vector<Warning> warnings;

  /// Those among the dead that only correlate with no other, which sources that cancel can cause.
  std::vector<std::size_t> alone = {};
  bool may_cancel = false;  ///< one of them has a usual level, as independent sources leave it
};

/// Finds dead channels and copies, in the sums of a stream or of its sub-bands. With `few_sources`
/// every sensor must correlate with some other, which need not be so for a matrix of high rank.
Health check_channels(std::span<const WindowSums> bands, bool few_sources, const Ruler& ruler,
                      const ChannelNames& names);

/// Adds `clipping` and `dc-offset`, from the samples as they came. `heard` is the share of their
/// power that a mean would stand beside: 0 if it is removed, or outside the band.
void warn_of_levels(const WindowSums& sums, double heard, const ChannelNames& names,
                    Estimate& result);

}  // namespace vernier
