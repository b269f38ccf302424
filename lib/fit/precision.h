#pragma once

#include "numeric/matrix.h"

namespace vernier::fit {

/// W = (I + X Xᴴ + Y)⁻¹, for m × k signals X in noise of power 1, beside a measured covariance R.
/// With few signals and an empty Y it is kept as I - U Uᴴ, by Woodbury's identity, and costs m²k in
/// place of m³.
class Precision {
 public:
  /// R = diag(whitening) * covariance * diag(whitening). The covariance must outlive this.
  Precision(const Matrix& signals, const Matrix& spread, const Matrix& covariance,
            RealVector whitening);

  /// ln det C + tr(W R), the negative log-likelihood of one snapshot. Infinite if C is singular.
  double cost() const { return cost_; }

  Matrix times(const Matrix& z) const;           ///< W z
  Matrix measured_times(const Matrix& z) const;  ///< R z

  Matrix measured() const;  ///< R
  Matrix matrix() const;    ///< W
  Matrix sandwich() const;  ///< W R W

  RealVector diagonal() const;           ///< of W
  RealVector sandwich_diagonal() const;  ///< of W R W
  double squared_norm() const;           ///< tr(W W)

 private:
  double measured_trace() const;

  const Matrix* covariance_;
  RealVector whitening_;
  bool low_rank_;
  Matrix factor_;           // U if low_rank_, else W
  Matrix measured_factor_;  // R times that
  double cost_;
};

}  // namespace vernier::fit
