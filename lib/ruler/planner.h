#pragma once

#include <cstdint>

#include "numeric/random.h"
#include "numeric/stop.h"
#include "ruler/complete.h"
#include "ruler/plane_grid.h"

namespace vernier {

/// Enough sensors that, among `aperture` directions, none but the sources' own lies near the
/// subspace that they span.
std::uint32_t planned_budget(std::uint32_t aperture, std::uint32_t sources);

/// Marks whose highest sidelobe is low, with the grid's first and last. There are from 2 to all its
/// points. With a width, most stand within the distance over which such a source stays correlated.
Marks plan_marks(const PlaneGrid& grid, std::uint32_t sensors, double width, Random& random,
                 const MustStop& must_stop);

}  // namespace vernier
