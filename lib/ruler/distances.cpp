#include "ruler/distances.h"

#include <algorithm>
#include <cstdlib>
#include <numeric>

#include "numeric/modular.h"
#include "ruler/places.h"

namespace vernier {

Distances::Distances(const Ruler& ruler)
    : needed_(ruler.circulant() ? ruler.aperture() / 2 + 1 : ruler.aperture()),
      period_(ruler.circulant() ? ruler.aperture() : 0) {
  if (is_gridless(ruler)) {
    number_baselines(ruler);
    return;
  }
  const auto& marks = ruler.marks();
  values_.reserve(marks.size() * (marks.size() + 1) / 2);
  places_.reserve(values_.capacity());
  for (std::size_t row = 0; row < marks.size(); ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      bool reversed = marks[row] < marks[column];
      std::uint32_t distance = reversed ? marks[column] - marks[row] : marks[row] - marks[column];
      if (distance >= needed_) {
        distance = ruler.aperture() - distance;
        reversed = !reversed;
      }
      values_.push_back(distance);
      places_.push_back({distance, reversed});
    }
  }
  std::sort(values_.begin(), values_.end());
  values_.erase(std::unique(values_.begin(), values_.end()), values_.end());
  for (PairPlace& place : places_) place.index = *find(place.index);
}

// A baseline's three parts, each in millionths of the longest, are the digits of one number.
void Distances::number_baselines(const Ruler& ruler) {
  constexpr std::int64_t kRadix = 1 << 21;
  const double unit = 1e-6 * length_of(ruler);
  std::vector<std::int64_t> keys;
  for (std::size_t row = 0; row < ruler.sensors(); ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      std::int64_t key = 0;
      for (const double part : ruler.places()[row] - ruler.places()[column])
        key = key * kRadix + std::llround(part / unit);
      places_.push_back({0, key < 0});
      keys.push_back(std::max<std::int64_t>(std::abs(key), row == column ? 0 : 1));
    }
  }
  std::vector<std::int64_t> distinct = keys;
  std::ranges::sort(distinct);
  distinct.erase(std::unique(distinct.begin(), distinct.end()), distinct.end());
  for (std::size_t pair = 0; pair < keys.size(); ++pair)
    places_[pair].index = std::ranges::lower_bound(distinct, keys[pair]) - distinct.begin();
  values_.resize(distinct.size());
  std::iota(values_.begin(), values_.end(), 0);
}

std::optional<PairPlace> Distances::locate(std::int64_t offset) const {
  if (period_ != 0) {
    offset = modulo(offset, period_);
    if (offset >= needed_) offset -= period_;
  }
  if (std::abs(offset) >= needed_) return std::nullopt;
  const auto index = find(std::abs(offset));
  if (!index) return std::nullopt;
  return PairPlace{*index, offset < 0};
}

bool Distances::measures(const Block& block) const {
  for (std::uint32_t s = 0; s < block.length; ++s) {
    if (!locate(offset_of(block, s))) return false;
  }
  return true;
}

std::optional<std::uint32_t> Distances::find(std::uint32_t distance) const {
  if (distance < values_.size() && values_[distance] == distance) return distance;
  const auto found = std::lower_bound(values_.begin(), values_.end(), distance);
  if (found == values_.end() || *found != distance) return std::nullopt;
  return found - values_.begin();
}

std::uint32_t Distances::prefix() const {
  std::uint32_t length = 0;
  while (length < values_.size() && values_[length] == length) ++length;
  return length;
}

std::uint32_t common_factor(const Ruler& ruler) {
  const std::int64_t origin = ruler.marks().front();
  std::int64_t factor = 0;
  for (const std::int64_t mark : ruler.marks()) factor = std::gcd(factor, mark - origin);
  return std::max<std::int64_t>(factor, 1);
}

std::uint32_t alias_factor(const Ruler& ruler) {
  const std::uint32_t factor = common_factor(ruler);
  return ruler.circulant() ? std::gcd(factor, ruler.aperture()) : factor;
}

}  // namespace vernier
