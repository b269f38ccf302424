#include "radar/beam_table.h"

#include <algorithm>

#include "array/raster.h"
#include "radar/beam_kernel.h"

namespace vernier::radar {
namespace {

// On a ruler. A peak then loses at most 3 % on its nearest cell.
constexpr double kCellsPerLobe = 6;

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

// Of equal neighbours only the first is.
bool BeamTable::is_peak(std::span<const float> heights, std::size_t cell) const {
  const std::size_t row = rows_ == 1 ? 0 : cell / columns_;
  const std::size_t column = cell - row * columns_;
  const std::size_t left = column > 0 ? column - 1 : wraps_ ? columns_ - 1 : column;
  const std::size_t right = column + 1 < columns_ ? column + 1 : wraps_ ? 0 : column;
  for (std::size_t r = row == 0 ? 0 : row - 1; r < std::min(row + 2, rows_); ++r) {
    for (const std::size_t c : {right, left, column}) {
      const std::size_t other = r * columns_ + c;
      if (heights[other] > heights[cell] || (heights[other] == heights[cell] && other < cell))
        return false;
    }
  }
  return true;
}

void BeamTable::find_peaks(std::span<const float> heights, std::size_t count,
                           std::vector<std::size_t>& cells) const {
  cells.clear();
  float bar = -1;
  for (std::size_t cell = 0; cell < directions_.size(); ++cell) {
    if (heights[cell] <= bar || !is_peak(heights, cell)) continue;
    const auto is_lower = [&](std::size_t other) { return heights[other] < heights[cell]; };
    cells.insert(std::ranges::find_if(cells, is_lower), cell);
    if (cells.size() > count) cells.pop_back();
    if (cells.size() == count) bar = heights[cells.back()];
  }
}

}  // namespace vernier::radar
