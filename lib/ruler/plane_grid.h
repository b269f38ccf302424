#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "vernier/ruler.h"

namespace vernier {

/// Columns and rows, from one point of a grid to another.
struct Offset {
  std::int64_t x = 0;
  std::int64_t y = 0;
};

/// How a grid in a plane is numbered. Marks leave a gap after each row, so that the difference of
/// two stands for just one offset. A line is a grid of one row.
struct PlaneGrid {
  std::size_t columns = 0;
  std::size_t rows = 1;

  std::size_t points() const { return columns * rows; }

  /// From the mark of a point to that of the point in the next row.
  std::size_t stride() const { return 2 * columns - 1; }

  /// How many distances there are, 0 included. An offset and its opposite are one.
  std::size_t distances() const { return stride() * (rows - 1) + columns; }

  /// Points are counted row by row, with no gaps.
  std::size_t mark_of(std::size_t point) const { return point + point / columns * (columns - 1); }

  std::size_t mark_at(const Offset& place) const { return place.x + stride() * place.y; }

  /// Of a mark, or of a distance, whose x may be negative.
  Offset offset_of(std::size_t distance) const {
    const auto y = static_cast<std::int64_t>((distance + columns - 1) / stride());
    return {static_cast<std::int64_t>(distance - y * stride()), y};
  }

  Place place_of(std::size_t mark) const {
    const auto [x, y] = offset_of(mark);
    return {static_cast<double>(x), static_cast<double>(y), 0};
  }

  std::vector<Place> places_of(const std::vector<std::uint32_t>& marks) const {
    std::vector<Place> places;
    places.reserve(marks.size());
    for (const std::uint32_t mark : marks) places.push_back(place_of(mark));
    return places;
  }
};

inline PlaneGrid grid_of(const Ruler& ruler) {
  if (ruler.columns() == 0) return {ruler.aperture(), 1};
  return {ruler.columns(), ruler.rows()};
}

}  // namespace vernier
