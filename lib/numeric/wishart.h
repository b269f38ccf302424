#pragma once

#include <algorithm>

#include "numeric/matrix.h"
#include "numeric/random.h"

namespace vernier {

/// The mean of x xᴴ over so many Gaussian snapshots with the covariance L Lᴴ, by Bartlett's
/// decomposition. The cube root of each χ² is taken to be normal.
inline Matrix draw_covariance(const Matrix& root, double snapshots, bool real, Random& random) {
  const Index m = root.rows();
  const double n = std::max(std::round(snapshots), 1.0);
  Matrix factor = Matrix::Zero(m, m);
  for (Index j = 0; j < m && static_cast<double>(j) < n; ++j) {
    const double left = n - static_cast<double>(j);
    const double variance = (real ? 2 : 1) / (9 * left);
    const double cube_root = std::max(1 - variance + std::sqrt(variance) * random.normal(), 0.01);
    factor(j, j) = std::sqrt(left * std::pow(cube_root, 3));
    for (Index i = j + 1; i < m; ++i)
      factor(i, j) = real ? random.normal() : random.complex_normal();
  }
  factor = product(root, factor);
  return outer(factor, factor) / n;
}

}  // namespace vernier
