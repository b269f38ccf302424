#pragma once

#include <algorithm>

#include "accumulate/formats.h"
#include "vernier/sums.h"

namespace vernier {

/// The most negative integer is one step further out than the most positive. Both are the rail.
inline double rail_of(double peak, SampleFormat format) {
  return std::min(peak, clip_level(format));
}

/// Takes in `count` components of this magnitude.
inline void note_peak(ChannelSums& channel, SampleFormat format, double peak, std::uint64_t count) {
  const double rail = rail_of(peak, format);
  if (rail > channel.peak) channel.at_peak = 0;
  channel.peak = std::max(channel.peak, peak);
  if (rail == rail_of(channel.peak, format)) channel.at_peak += count;
}

}  // namespace vernier
