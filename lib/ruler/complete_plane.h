#pragma once

#include "ruler/complete.h"
#include "ruler/plane_grid.h"

namespace vernier {

/// Few marks, rising, with every offset of the grid between some two of them.
Marks complete_marks(const PlaneGrid& grid);
std::size_t complete_count(const PlaneGrid& grid);

}  // namespace vernier
