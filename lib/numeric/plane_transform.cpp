#include "numeric/plane_transform.h"

#include <algorithm>

namespace vernier {

PlaneTransform::PlaneTransform(std::array<std::size_t, 2> sizes, std::ptrdiff_t reach, bool whole)
    : along_row_(sizes[0]), along_column_(sizes[1]), reach_(reach), taps_(whole ? 1 : kTaps) {}

// The "exponential of a semicircle" of Barnett, Magland and af Klinteberg, with an area of 1.
PlaneTransform::Taps PlaneTransform::taps_at(double position) const {
  constexpr double kSharpness = 2.3 * kTaps;
  constexpr double kArea = 1.582;
  if (taps_ == 1) return {static_cast<std::size_t>(std::llround(position)), {1}};
  const double first = std::ceil(position - kTaps / 2.0);
  Taps taps{static_cast<std::size_t>(std::llround(first)), {}};
  for (std::size_t tap = 0; tap < kTaps; ++tap) {
    const double offset = (first + static_cast<double>(tap) - position) / (kTaps / 2.0);
    taps.shares[tap] =
        std::exp(kSharpness * (std::sqrt(std::max(1 - square(offset), 0.0)) - 1)) / kArea;
  }
  return taps;
}

void PlaneTransform::place(std::span<const Position> positions) {
  std::vector<std::vector<Entry>> entries(along_row_.size());
  heights_.clear();
  for (const auto& [x, y] : positions) {
    const Taps across = taps_at(x);
    for (std::size_t tap = 0; tap < taps_; ++tap)
      entries[(across.first + tap) % entries.size()].push_back(
          {heights_.size(), across.shares[tap]});
    heights_.push_back(taps_at(y));
  }
  columns_.clear();
  for (std::size_t x = 0; x < entries.size(); ++x) {
    if (!entries[x].empty()) columns_.push_back({x, std::move(entries[x])});
  }
  halfway_.resize(columns_.size() * (2 * reach_ + 1));
  std::ranges::fill(along_row_.input(), 0);
}

void PlaneTransform::transform(std::span<const Complex> weights, const Visit& visit) {
  const std::size_t mask = along_column_.size() - 1;
  const auto halfway = [&](std::ptrdiff_t k, std::size_t column) -> Complex& {
    return halfway_[(k + reach_) * columns_.size() + column];
  };
  for (std::size_t c = 0; c < columns_.size(); ++c) {
    const auto input = along_column_.input();
    std::ranges::fill(input, 0);
    for (const auto& [term, share] : columns_[c].entries) {
      const auto& [first, shares] = heights_[term];
      const Complex weight = share * weights[term];
      for (std::size_t tap = 0; tap < taps_; ++tap)
        input[(first + tap) & mask] += shares[tap] * weight;
    }
    const auto output = along_column_.transform();
    for (std::ptrdiff_t k = -reach_; k <= reach_; ++k) halfway(k, c) = output[k & mask];
  }
  for (std::ptrdiff_t k = -reach_; k <= reach_; ++k) {
    for (std::size_t c = 0; c < columns_.size(); ++c)
      along_row_.input()[columns_[c].x] = halfway(k, c);
    if (!visit(k, along_row_.transform())) return;
  }
}

}  // namespace vernier
