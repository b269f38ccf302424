#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace vernier {

/// In metres: x along boresight, y to the left, z up, as SigMF has it.
using Point = std::array<double, 3>;

struct Grid {
  std::vector<std::uint32_t> marks;
  double pitch = 0;  ///< metres
};

/// The coarsest grid that sensors on a line stand on, or the one with `pitch` if that is above 0.
/// Marks rise along x, or for a line across boresight to the right, so that angles are azimuths.
/// Throws Error if the sensors are not on a line, or on no grid.
Grid fit_grid(const std::vector<Point>& points, double pitch = 0);

}  // namespace vernier
