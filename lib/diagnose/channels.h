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
};

/// Finds dead channels and copies, in the sums of a stream or of its sub-bands. With `few_sources`
/// every sensor must correlate with some other, which need not be so for a matrix of high rank.
Health check_channels(std::span<const WindowSums> bands, bool few_sources,
                      const ChannelNames& names);

/// Adds `clipping` and `dc-offset`, from the samples as they came.
void warn_of_levels(const WindowSums& sums, bool mean_matters, const ChannelNames& names,
                    Estimate& result);

}  // namespace vernier
