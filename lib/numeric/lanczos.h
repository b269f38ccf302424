#pragma once

#include <functional>
#include <optional>

#include "numeric/matrix.h"

namespace vernier {

struct RealEigenpairs {
  RealVector values;   ///< falling
  RealMatrix vectors;  ///< one to a column
};

/// Those of the `count` largest eigenvalues, of a symmetric matrix that is known only by its
/// product with a vector. Its largest entry is about 1. Nothing if they do not converge.
std::optional<RealEigenpairs> largest_eigenpairs(
    const std::function<RealVector(const RealVector&)>& multiply, Index order, Index count);

}  // namespace vernier
