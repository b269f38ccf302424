#pragma once

#include <cstdint>

#include "numeric/random.h"
#include "numeric/stop.h"
#include "ruler/complete.h"

namespace vernier {

/// Enough sensors that, among `aperture` directions, none but the sources' own lies near the
/// subspace that they span.
std::uint32_t planned_budget(std::uint32_t aperture, std::uint32_t sources);

/// Marks from 0 to aperture - 1 whose highest sidelobe is low. There are 2 to `aperture` of them.
/// With a width, most stand within the distance over which such a source stays correlated.
Marks plan_marks(std::uint32_t aperture, std::uint32_t sensors, double width, Random& random,
                 const MustStop& must_stop);

}  // namespace vernier
