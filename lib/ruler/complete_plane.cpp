#include "ruler/complete_plane.h"

#include <algorithm>

namespace vernier {
namespace {

std::size_t product_count(const PlaneGrid& grid) {
  return complete_count(grid.columns - 1) * complete_count(grid.rows - 1);
}

// A complete ruler across, repeated at each mark of one that runs up.
Marks product_marks(const PlaneGrid& grid) {
  Marks marks;
  const Marks across = complete_marks(grid.columns - 1);
  for (const std::uint32_t y : complete_marks(grid.rows - 1)) {
    for (const std::uint32_t x : across) marks.push_back(grid.mark_at({x, y}));
  }
  return marks;
}

std::size_t open_box_count(const PlaneGrid& grid) {
  return grid.columns + grid.rows + std::min(grid.columns, grid.rows) - 2;
}

// The two short edges and one long edge. On some small grids that takes fewer than the product.
Marks open_box_marks(const PlaneGrid& grid) {
  Marks marks;
  for (std::size_t point = 0; point < grid.points(); ++point) {
    const std::size_t x = point % grid.columns;
    const std::size_t y = point / grid.columns;
    const bool on_far_edge = grid.columns >= grid.rows ? x + 1 == grid.columns : y + 1 == grid.rows;
    if (x == 0 || y == 0 || on_far_edge) marks.push_back(grid.mark_of(point));
  }
  return marks;
}

}  // namespace

std::size_t complete_count(const PlaneGrid& grid) {
  return std::min(product_count(grid), open_box_count(grid));
}

Marks complete_marks(const PlaneGrid& grid) {
  return product_count(grid) <= open_box_count(grid) ? product_marks(grid) : open_box_marks(grid);
}

}  // namespace vernier
