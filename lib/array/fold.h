#pragma once

#include "numeric/matrix.h"
#include "numeric/scanner.h"
#include "ruler/distances.h"

namespace vernier {

/// aᴴ M a as a form over the distances, for a Hermitian M with a row per sensor.
inline LagForm folded(const Distances& distances, const Matrix& hermitian) {
  LagForm form(distances.values().size());
  for (Index row = 0; row < hermitian.rows(); ++row) {
    form[0] += hermitian(row, row).real();
    for (Index column = 0; column < row; ++column) {
      const auto [index, reversed] = distances.place(row, column);
      const Complex both = hermitian(row, column) + std::conj(hermitian(column, row));
      form[index] += reversed ? std::conj(both) : both;
    }
  }
  return form;
}

}  // namespace vernier
