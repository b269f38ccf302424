#pragma once

#include "numeric/matrix.h"

namespace vernier {

/// The x ≥ 0 that solves the normal equations `gram` x = `target` best.
RealVector nonnegative_solution(const RealMatrix& gram, const RealVector& target);

}  // namespace vernier
