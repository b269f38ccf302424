#pragma once

#include <algorithm>

#include "numeric/matrix.h"

namespace vernier {

/// The x ≥ 0 that solves the normal equations `gram` x = `target` best, by coordinate descent.
inline RealVector nonnegative_solution(const RealMatrix& gram, const RealVector& target) {
  constexpr int kSweeps = 300;
  RealVector x = RealVector::Zero(target.size());
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (Index i = 0; i < x.size(); ++i) {
      const double step = (target(i) - gram.col(i).dot(x)) / std::max(gram(i, i), 1e-30);
      x(i) = std::max(x(i) + step, 0.0);
    }
  }
  return x;
}

}  // namespace vernier
