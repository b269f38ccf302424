#pragma once

#include "numeric/matrix.h"
#include "numeric/scanner.h"
#include "ruler/distances.h"

namespace vernier {

/// aᴴ M a as a form over a ruler's distances, for a Hermitian M with a row per sensor.
inline LagForm fold_by_distance(const Distances& distances, const Matrix& hermitian) {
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

/// Scans quadratic forms in the steering vector of a ruler that is not circulant.
class SteeringScanner : public Scanner {
 public:
  explicit SteeringScanner(const Ruler& ruler, std::size_t grid = 0)
      : SteeringScanner(Distances(ruler), grid) {}

  const Distances& distances() const { return measured_; }
  LagForm fold(const Matrix& hermitian) const { return fold_by_distance(measured_, hermitian); }

 private:
  SteeringScanner(Distances distances, std::size_t grid)
      : Scanner(distances.values(), grid), measured_(std::move(distances)) {}

  Distances measured_;
};

}  // namespace vernier
