#pragma once

#include <span>
#include <vector>

#include "numeric/fft.h"
#include "ruler/plane_grid.h"
#include "vernier/toeplitz.h"

namespace vernier {

/// The points that the matrix has rows for.
PlaneGrid grid_of(const Toeplitz& matrix);

/// Whether it is noise and sources with no width, each of which has the rank 1.
bool is_of_points(const Toeplitz& matrix);

/// Multiplies vectors by one Hermitian Toeplitz matrix. That is a corner of a circulant of at least
/// twice its order, which an FFT diagonalizes. One in blocks is in turn the part, at the grid's
/// marks, of the Toeplitz matrix that has the same column.
class ToeplitzProduct {
 public:
  /// The column has an entry for each of the grid's distances.
  ToeplitzProduct(std::span<const Complex> column, const PlaneGrid& grid);

  void apply(std::span<const Complex> v, std::span<Complex> result);

 private:
  PlaneGrid grid_;
  Fft fft_;
  std::vector<double> eigenvalues_;  // of the circulant, over its order
};

}  // namespace vernier
