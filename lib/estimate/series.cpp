#include "estimate/series.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "numeric/circle.h"

namespace vernier {

// Two snapshots that are k strides apart share as many samples as there are pairs of marks at that
// distance, c. Their beams' powers then correlate by (c / m)² in white noise.
double overlap_of(const Ruler& ruler, std::uint32_t stride, double count) {
  std::map<std::uint32_t, double> shared;
  for (const std::uint32_t a : ruler.marks()) {
    for (const std::uint32_t b : ruler.marks()) {
      if (a > b && (a - b) % stride == 0) ++shared[(a - b) / stride];
    }
  }
  double overlap = 1;
  for (const auto& [strides, pairs] : shared) {
    overlap += 2 * std::max(1 - strides / count, 0.0) *
               square(pairs / static_cast<double>(ruler.sensors()));
  }
  return overlap;
}

void discount_overlap(double overlap, WindowSums& sums) {
  if (sums.count == 0) return;
  const auto count = static_cast<double>(sums.count);
  sums.count = std::max<std::uint64_t>(std::llround(count / overlap), 1);
  const double share = static_cast<double>(sums.count) / count;
  for (auto& pair : sums.pairs) pair *= share;
  for (ChannelSums& channel : sums.channels) channel.sum *= share;
}

// Σ (x - μ)(y - μ)* = Σ x y* - (Σ x) μ* - μ (Σ y)* + n |μ|², and removal will take n |μ|².
void pool_means(WindowSums& sums, bool to_be_removed) {
  if (sums.count == 0) return;
  Complex total = 0;
  for (const ChannelSums& channel : sums.channels)
    total += channel.sum / static_cast<double>(sums.channels.size());
  const Complex mean = total / static_cast<double>(sums.count);
  const auto excess = [&](std::size_t i) {
    return (sums.channels[i].sum - total) * std::conj(mean);
  };
  Complex* pair = sums.pairs.data();
  for (std::size_t row = 0; to_be_removed && row < sums.channels.size(); ++row) {
    for (std::size_t column = 0; column <= row; ++column)
      *pair++ -= excess(row) + std::conj(excess(column));
  }
  for (ChannelSums& channel : sums.channels) channel.sum = total;
}

}  // namespace vernier
