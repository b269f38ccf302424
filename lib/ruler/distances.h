#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

#include "vernier/ruler.h"

namespace vernier {

/// Where a pair of sensors falls among the distances.
struct PairPlace {
  std::uint32_t index;  ///< into Distances::values()
  bool reversed;        ///< the pair measures the conjugate of that distance's lag
};

/// The distances that a ruler measures. On a circulant ruler s and d - s are one distance. Places
/// on no grid have baselines in their place, which are only numbered: equal ones share a number.
class Distances {
 public:
  explicit Distances(const Ruler& ruler);

  /// Rising, from 0.
  const std::vector<std::uint32_t>& values() const { return values_; }

  /// For x[row] * conj(x[column]), with column <= row.
  PairPlace place(std::size_t row, std::size_t column) const {
    return places_[row * (row + 1) / 2 + column];
  }

  /// Where the lag at any offset stands, if it is measured. A circulant's offsets wrap around.
  std::optional<PairPlace> locate(std::int64_t offset) const;

  /// Whether all of a block's distances are measured.
  bool measures(const Block& block) const;

  /// How many of the distances 0, 1, 2, ... are measured before the first hole.
  std::uint32_t prefix() const;

  /// How many distances a complete ruler of this aperture measures, 0 included.
  std::uint32_t needed() const { return needed_; }

  bool complete() const { return values_.size() == needed_; }

 private:
  void number_baselines(const Ruler& ruler);
  std::optional<std::uint32_t> find(std::uint32_t distance) const;

  std::vector<std::uint32_t> values_;
  std::vector<PairPlace> places_;
  std::uint32_t needed_;
  std::uint32_t period_;  // the aperture if distances wrap, else 0
};

/// Whether its marks only number its sensors.
inline bool is_gridless(const Ruler& ruler) {
  return !ruler.places().empty() && ruler.columns() == 0;
}

/// The largest factor of all differences between marks.
std::uint32_t common_factor(const Ruler& ruler);

/// Frequencies are known only modulo the reciprocal of this. On a circulant's grid, only that part
/// of the common factor counts which divides the aperture.
std::uint32_t alias_factor(const Ruler& ruler);

/// The offset of a block's lag number `s`.
inline std::int64_t offset_of(const Block& block, std::int64_t s) {
  return block.stride * (s - block.shift);
}

}  // namespace vernier
