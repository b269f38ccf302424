// What can be done to sums without touching a sample.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "vernier/sums.h"

namespace vernier {

/// Σ |x|² of one channel.
inline double energy_of(const WindowSums& sums, std::size_t channel) {
  return sums.pair(channel, channel).real();
}

/// The sums of these channels, in this order.
WindowSums select_channels(const WindowSums& sums, const std::vector<std::size_t>& channels);

/// As if each channel's samples had been divided by its gain.
void divide_by_gains(WindowSums& sums, std::span<const std::complex<double>> gains);

/// As if each channel's mean had been subtracted, which uses up one snapshot.
void subtract_means(WindowSums& sums);

}  // namespace vernier
