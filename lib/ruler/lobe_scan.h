// Finds the lobes of a beam pattern, by its values on a raster.
#pragma once

#include <array>
#include <vector>

#include "ruler/beam.h"
#include "ruler/plane_grid.h"

namespace vernier {

/// The cells Σ index[i] * steps[i], with each index from -counts[i] to counts[i]. The pattern is
/// even, so the first begins at 0. A raster has from 2 to 8 cells to a lobe along each axis: as
/// many as keep it within `spare_cells`.
struct BeamRaster {
  /// Over a disc or a ball.
  static BeamRaster within(const Beam& beam, double reach, double spare_cells);

  /// Over one period of the pattern of a grid's marks.
  static BeamRaster over_period(const PlaneGrid& grid, double spare_cells);

  double cells() const;

  std::array<Place, 3> steps = {};
  std::array<double, 3> counts = {};  ///< whole; 0 for an axis that it lacks
  double reach = kBoundless;
};

/// At most the `count` highest, the highest first, with the main lobe. Their tops are interpolated,
/// and their power is good to about a tenth. A lobe that the reach cuts off is among them.
std::vector<Lobe> scan_lobes(const Beam& beam, const BeamRaster& raster, std::size_t count);

}  // namespace vernier
