#pragma once

#include <functional>

#include "numeric/matrix.h"
#include "numeric/stop.h"

namespace vernier {

struct Eigenpairs {
  RealVector values;  ///< falling
  Matrix vectors;     ///< one to a column
};

Eigenpairs eigenpairs_of(const Matrix& hermitian);
RealVector eigenvalues_of(const Matrix& hermitian);  ///< falling

/// The `count` eigenpairs of largest magnitude, of a Hermitian matrix that is known only by its
/// product with a vector. Those that stand well above the rest are exact. If it is stopped, they
/// are rough, or there are none.
Eigenpairs leading_eigenpairs(const std::function<Vector(const Vector&)>& multiply, Index order,
                              Index count, const MustStop& must_stop = never_stop);

}  // namespace vernier
