#include "radar/beam_table.h"

#include <algorithm>

#include "array/raster.h"
#include "numeric/beams.h"

namespace vernier::radar {
namespace {

// On a ruler. A peak then loses about 7 % on its nearest cell, at most.
constexpr double kCellsPerLobe = 4;

std::unique_ptr<Raster> raster_of(const Manifold& manifold) {
  const auto* places = dynamic_cast<const PlacesManifold*>(&manifold);
  return places != nullptr ? raster_for(*places) : nullptr;
}

double cells_of(const Manifold& manifold, const Raster* raster) {
  return raster != nullptr ? raster->cells() : std::round(kCellsPerLobe / manifold.lobe());
}

}  // namespace

double BeamTable::entries(const Aperture& aperture) {
  return cells_of(aperture.manifold, raster_of(aperture.manifold).get()) *
         static_cast<double>(aperture.sensors());
}

BeamTable::BeamTable(const Aperture& aperture) {
  const Manifold& manifold = aperture.manifold;
  const std::unique_ptr<Raster> raster = raster_of(manifold);
  const auto cells = static_cast<std::size_t>(cells_of(manifold, raster.get()));
  if (raster) {
    rows_ = raster->rows;
    wraps_ = raster->wraps;
  }
  columns_ = cells / rows_;
  padded_ = (cells + kStrip - 1) / kStrip * kStrip;
  const auto m = static_cast<std::size_t>(aperture.sensors());
  steering_.resize(2 * m * padded_);
  Vector steering(m);
  Matrix slopes(m, manifold.axes());
  for (std::size_t cell = 0; cell < cells; ++cell) {
    directions_.push_back(
        manifold.moved(raster ? raster->direction_at(cell / columns_, cell % columns_)
                              : Direction{static_cast<double>(cell) / static_cast<double>(cells)},
                       {}));
    manifold.steer(directions_.back(), 1, steering, slopes);
    float* entry = &steering_[2 * m * (cell - cell % kStrip) + cell % kStrip];
    for (Index i = 0; i < steering.size(); ++i, entry += 2 * kStrip) {
      entry[0] = static_cast<float>(aperture.weights(i) * steering(i).real());
      entry[kStrip] = static_cast<float>(aperture.weights(i) * steering(i).imag());
    }
  }
}

void BeamTable::add_powers(std::span<const std::complex<float>> x, std::span<float> powers) const {
  add_beam_powers(steering_.data(), x, powers);
}

// Within the rows above and below. Of equal neighbours only the first is.
bool BeamTable::tops_other_rows(std::span<const float> heights, std::size_t row,
                                std::size_t column) const {
  const float own = heights[row * columns_ + column];
  const std::size_t left = column > 0 ? column - 1 : wraps_ ? columns_ - 1 : column;
  const std::size_t right = column + 1 < columns_ ? column + 1 : wraps_ ? 0 : column;
  return std::ranges::all_of(std::array{left, column, right}, [&](std::size_t c) {
    return (row == 0 || own > heights[(row - 1) * columns_ + c]) &&
           (row + 1 == rows_ || own >= heights[(row + 1) * columns_ + c]);
  });
}

void BeamTable::find_peaks(std::span<const float> heights, std::size_t count,
                           std::vector<std::size_t>& cells) const {
  cells.clear();
  float bar = -1;
  for (std::size_t row = 0; row < rows_; ++row) {
    const std::span<const float> line = heights.subspan(row * columns_, columns_);
    float before = wraps_ ? line.back() : -1;
    const float after = wraps_ ? line.front() : -1;
    for (std::size_t c = 0; c < columns_; before = line[c++]) {
      const float own = line[c];
      if (own <= std::max(bar, before) || own < (c + 1 < columns_ ? line[c + 1] : after) ||
          (rows_ > 1 && !tops_other_rows(heights, row, c)))
        continue;
      const auto is_lower = [&](std::size_t other) { return heights[other] < own; };
      cells.insert(std::ranges::find_if(cells, is_lower), row * columns_ + c);
      if (cells.size() > count) cells.pop_back();
      if (cells.size() == count) bar = heights[cells.back()];
    }
  }
  // A snapshot with one live sensor has no peak, but a wanted target must stand somewhere.
  if (cells.empty()) cells.push_back(0);
}

}  // namespace vernier::radar
