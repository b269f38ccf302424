// Products and factorizations of Eigen's matrices, as plain functions so that they compile once.
#pragma once

#include <Eigen/Core>
#include <optional>

#include "numeric/circle.h"

namespace vernier {

using Index = Eigen::Index;
using Matrix = Eigen::MatrixXcd;
using Vector = Eigen::VectorXcd;
using RealMatrix = Eigen::MatrixXd;
using RealVector = Eigen::VectorXd;

Matrix product(const Matrix& a, const Matrix& b);  ///< a b
Matrix inner(const Matrix& a, const Matrix& b);    ///< aᴴ b
Matrix outer(const Matrix& a, const Matrix& b);    ///< a bᴴ

/// Re tr(aᴴ b)
double overlap(const Matrix& a, const Matrix& b);

/// The diagonal of a bᴴ.
Vector row_overlaps(const Matrix& a, const Matrix& b);

/// from -= a bᴴ
void subtract_outer(const Matrix& a, const Matrix& b, Matrix& from);

/// The lower triangular L with a = L Lᴴ, if a is positive definite.
std::optional<Matrix> cholesky(Matrix a);
std::optional<RealMatrix> cholesky(RealMatrix a);

Matrix invert_lower(const Matrix& lower);
RealMatrix invert_lower(const RealMatrix& lower);

/// (L Lᴴ)⁻¹
Matrix invert_cholesky(const Matrix& lower);

/// Solves L Lᵀ x = b.
RealVector solve_cholesky(const RealMatrix& lower, RealVector b);

/// ln det (L Lᴴ)
template <class Lower>
double log_det_cholesky(const Lower& lower) {
  double sum = 0;
  for (Index i = 0; i < lower.rows(); ++i) sum += std::log(std::real(lower(i, i)));
  return 2 * sum;
}

}  // namespace vernier
