#include "numeric/matrix.h"

#include <Eigen/Cholesky>

namespace vernier {
namespace {

template <class Square>
std::optional<Square> factor(const Square& a) {
  const Eigen::LLT<Square> llt(a);
  if (llt.info() != Eigen::Success || !llt.matrixLLT().diagonal().allFinite()) return std::nullopt;
  return Square(llt.matrixL());
}

// Forward substitution on each column of the identity, from its first entry that is not zero.
template <class Square>
Square invert(const Square& lower) {
  const Index size = lower.rows();
  Square inverse = Square::Identity(size, size);
  for (Index column = 0; column < size; ++column) {
    for (Index row = column; row < size; ++row) {
      const auto entry = inverse(row, column) /= std::real(lower(row, row));
      inverse.col(column).tail(size - row - 1) -= entry * lower.col(row).tail(size - row - 1);
    }
  }
  return inverse;
}

}  // namespace

Matrix product(const Matrix& a, const Matrix& b) { return a * b; }
Matrix inner(const Matrix& a, const Matrix& b) { return a.adjoint() * b; }
Matrix outer(const Matrix& a, const Matrix& b) { return a * b.adjoint(); }

std::optional<Matrix> cholesky(const Matrix& a) { return factor(a); }
std::optional<RealMatrix> cholesky(const RealMatrix& a) { return factor(a); }

RealMatrix steady_cholesky(RealMatrix a) {
  a.diagonal() = a.diagonal() * (1 + 1e-9) + RealVector::Constant(a.rows(), 1e-12);
  return factor(a).value_or(RealMatrix::Identity(a.rows(), a.cols()));
}

Matrix invert_lower(const Matrix& lower) { return invert(lower); }
RealMatrix invert_lower(const RealMatrix& lower) { return invert(lower); }

RealVector solve_cholesky(const RealMatrix& lower, RealVector b) {
  const Index size = lower.rows();
  for (Index i = 0; i < size; ++i) {
    b(i) /= lower(i, i);
    b.tail(size - i - 1) -= b(i) * lower.col(i).tail(size - i - 1);
  }
  for (Index i = size - 1; i >= 0; --i) {
    b(i) = (b(i) - lower.col(i).tail(size - i - 1).dot(b.tail(size - i - 1))) / lower(i, i);
  }
  return b;
}

}  // namespace vernier
