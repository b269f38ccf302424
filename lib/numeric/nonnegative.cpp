#include "numeric/nonnegative.h"

#include <algorithm>
#include <utility>

namespace vernier {
namespace {

// Holds the most negative unknown at 0 until none is. That is mostly the answer already.
RealVector by_elimination(RealMatrix gram, RealVector target) {
  for (Index round = 0; round < target.size(); ++round) {
    const std::optional<RealMatrix> lower = cholesky(gram);
    if (!lower) break;
    RealVector x = solve_cholesky(*lower, target);
    Index worst = 0;
    if (!x.allFinite()) break;
    if (x.minCoeff(&worst) >= 0) return x;
    gram.row(worst).setZero();
    gram.col(worst).setZero();
    gram(worst, worst) = 1;
    target(worst) = 0;
  }
  return RealVector::Zero(target.size());
}

}  // namespace

// By coordinate descent.
RealVector nonnegative_solution(const RealMatrix& gram, const RealVector& target) {
  constexpr int kSweeps = 300;
  constexpr double kSettled = 1e-4;  // the share by which a sweep still moves it
  RealVector x = by_elimination(gram, target);
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    double moved = 0;
    for (Index i = 0; i < x.size(); ++i) {
      const double step = (target(i) - gram.col(i).dot(x)) / std::max(gram(i, i), 1e-30);
      const double next = std::max(x(i) + step, 0.0);
      moved += std::abs(next - std::exchange(x(i), next));
    }
    if (moved <= kSettled * x.sum()) break;
  }
  return x;
}

}  // namespace vernier
