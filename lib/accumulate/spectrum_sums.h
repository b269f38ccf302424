#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace vernier {

/// Σ x xᴴ in each bin of a scan, over Hann-windowed frames that overlap by half. The bins' mean
/// powers add up to the signal's. They rise from -frame / 2, or for real samples from 0, to
/// frame / 2 - 1. With a frame of 0 it is empty, and adds nothing.
struct SpectrumSums {
  std::size_t frame = 0;  ///< samples in a transform
  std::size_t bins = 0;
  std::size_t sensors = 0;
  std::uint64_t frames = 0;

  // A frame's time t is the index of its middle, less the origin.
  std::uint64_t origin = 0;
  double times = 0;          ///< Σ t
  double squared_times = 0;  ///< Σ t²

  std::vector<double> planes = {};  ///< sensors² + 2 of them, each with a number for every bin

  std::span<const double> plane(std::size_t index) const { return {&planes[index * bins], bins}; }

  /// Of Σ x[row] * conj(x[column]), for row ≥ column and for row > column.
  std::span<const double> real(std::size_t row, std::size_t column) const {
    return plane(row * sensors + column);
  }
  std::span<const double> imag(std::size_t row, std::size_t column) const {
    return plane(column * sensors + row);
  }

  /// Σ power * t and Σ power * t², with the power of all channels.
  std::span<const double> timed_power() const { return plane(sensors * sensors); }
  std::span<const double> twice_timed_power() const { return plane(sensors * sensors + 1); }

  SpectrumSums& operator+=(const SpectrumSums& other);
};

}  // namespace vernier
