#include "numeric/matrix.h"

#include <Eigen/Cholesky>
#include <algorithm>

#include "numeric/multiply.h"

namespace vernier {
namespace {

// Factorizations take so many columns at a time, which leaves most of their work to products.
constexpr Index kPanel = 16;

Factor plain(const Matrix& a, Index row = 0, Index column = 0) {
  return {{a.data() + row + column * a.rows(), a.rows()}};
}

Factor adjoint(Factor a) {
  a.adjoint = true;
  return a;
}

Strided<Complex> target(Matrix& a, Index row = 0, Index column = 0) {
  return {a.data() + row + column * a.rows(), a.rows()};
}

Matrix product_of(Factor a, Factor b, ProductShape shape) {
  Matrix result = Matrix::Zero(shape.rows, shape.columns);
  add_product(1, a, b, shape, target(result));
  return result;
}

// Forward substitution within the rows [top, bottom), on all columns that are not zero there.
template <class Square>
void substitute(const Square& lower, Index top, Index bottom, Square& inverse) {
  for (Index row = top; row < bottom; ++row) {
    const double reciprocal = 1 / std::real(lower(row, row));
    const Index below = bottom - row - 1;
    for (Index column = 0; column <= row; ++column) {
      const auto entry = inverse(row, column) *= reciprocal;
      inverse.col(column).segment(row + 1, below) -= entry * lower.col(row).segment(row + 1, below);
    }
  }
}

}  // namespace

Matrix product(const Matrix& a, const Matrix& b) {
  return product_of(plain(a), plain(b), {a.rows(), a.cols(), b.cols()});
}

Matrix inner(const Matrix& a, const Matrix& b) {
  return product_of(adjoint(plain(a)), plain(b), {a.cols(), a.rows(), b.cols()});
}

Matrix outer(const Matrix& a, const Matrix& b) {
  return product_of(plain(a), adjoint(plain(b)), {a.rows(), a.cols(), b.rows()});
}

void subtract_outer(const Matrix& a, const Matrix& b, Matrix& from) {
  add_product(-1, plain(a), adjoint(plain(b)), {a.rows(), a.cols(), b.rows()}, target(from));
}

std::optional<Matrix> cholesky(Matrix a) {
  const Index size = a.rows();
  for (Index left = 0; left < size; left += kPanel) {
    const Index width = std::min(kPanel, size - left);
    add_product(-1, plain(a, left, 0), adjoint(plain(a, left, 0)), {size - left, left, width},
                target(a, left, left));
    for (Index j = left; j < left + width; ++j) {
      auto column = a.col(j).tail(size - j);
      for (Index k = left; k < j; ++k) column -= std::conj(a(j, k)) * a.col(k).tail(size - j);
      const double pivot = std::sqrt(a(j, j).real());
      if (!(pivot > 0 && std::isfinite(pivot))) return std::nullopt;
      column *= 1 / pivot;
      a(j, j) = pivot;
      a.col(j).head(j).setZero();
    }
  }
  return a;
}

std::optional<RealMatrix> cholesky(RealMatrix a) {
  const Eigen::LLT<Eigen::Ref<RealMatrix>> in_place(a);
  if (in_place.info() != Eigen::Success || !a.diagonal().allFinite()) return std::nullopt;
  a.triangularView<Eigen::StrictlyUpper>().setZero();
  return a;
}

RealMatrix steady_cholesky(RealMatrix a) {
  a.diagonal() = a.diagonal() * (1 + 1e-9) + RealVector::Constant(a.rows(), 1e-12);
  return cholesky(a).value_or(RealMatrix::Identity(a.rows(), a.cols()));
}

Matrix invert_lower(const Matrix& lower) {
  const Index size = lower.rows();
  Matrix inverse = Matrix::Identity(size, size);
  for (Index top = 0; top < size; top += kPanel) {
    const Index bottom = std::min(top + kPanel, size);
    substitute(lower, top, bottom, inverse);
    add_product(-1, plain(lower, bottom, top), plain(inverse, top, 0),
                {size - bottom, bottom - top, bottom}, target(inverse, bottom, 0));
  }
  return inverse;
}

RealMatrix invert_lower(const RealMatrix& lower) {
  RealMatrix inverse = RealMatrix::Identity(lower.rows(), lower.cols());
  substitute(lower, 0, lower.rows(), inverse);
  return inverse;
}

Matrix invert_cholesky(const Matrix& lower) {
  constexpr Index kRows = 64;
  const Matrix inverse = invert_lower(lower);
  Matrix sum = Matrix::Zero(lower.rows(), lower.cols());
  for (Index top = 0; top < lower.rows(); top += kRows) {
    const Index bottom = std::min(top + kRows, lower.rows());
    add_product(1, adjoint(plain(inverse, top, 0)), plain(inverse, top, 0),
                {bottom, bottom - top, bottom}, target(sum));
  }
  return sum;
}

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
