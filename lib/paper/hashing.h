#pragma once

#include <cstdint>
#include <vector>

#include "numeric/fft.h"
#include "paper/problem.h"

namespace vernier {

/// One draw of the sparse FFT: blocks of one stride at rising shifts, each hashed into buckets.
/// A line is known by its place j on the grid; the stride shows it at stride * j / aperture.
class Hashing {
 public:
  Hashing(const Problem& problem, std::vector<Block> blocks);

  /// The standard deviation of a bucket, for lags with independent errors of 1.
  double noise_gain() const;

  /// The root mean square of each bucket over the shifts.
  std::vector<double> levels() const;

  /// The place of the line that dominates a bucket, from its change of phase between shifts.
  std::int64_t locate(std::size_t bucket) const;

  /// The power that is left at a place.
  double power_at(std::int64_t place) const;

  /// Takes a line out of the buckets, and as much out of the noise at distance 0.
  void subtract(std::int64_t place, double power);

 private:
  using Buckets = std::vector<Complex>;

  Buckets hash(const std::vector<Complex>& lags);
  double seen_at(std::int64_t place) const;
  Complex phase_at(std::int64_t place, const Block& block) const;

  std::int64_t aperture_;
  std::vector<Block> blocks_;
  std::vector<double> window_;
  Fft fft_;
  std::vector<Buckets> buckets_;  // of each block
  std::vector<Buckets> spikes_;   // what a 1 at distance 0 adds to them
};

}  // namespace vernier
