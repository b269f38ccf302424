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
void substitute(const Matrix& lower, Index top, Index bottom, Matrix& inverse) {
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

double overlap(const Matrix& a, const Matrix& b) { return real_dot(a.data(), b.data(), a.size()); }

Vector row_overlaps(const Matrix& a, const Matrix& b) {
  Vector sums = Vector::Zero(a.rows());
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = 0; i < a.rows(); ++i) sums(i) += times(a(i, j), std::conj(b(i, j)));
  }
  return sums;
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

// Eigen's blocks pay only on large matrices.
std::optional<RealMatrix> cholesky(RealMatrix a) {
  if (const Index size = a.rows(); size <= 6 * kPanel) {
    for (Index j = 0; j < size; ++j) {
      auto column = a.col(j).tail(size - j);
      column.noalias() -= a.bottomLeftCorner(size - j, j) * a.row(j).head(j).transpose();
      if (!(column(0) > 0 && std::isfinite(column(0)))) return std::nullopt;
      column *= 1 / std::sqrt(column(0));
      a.col(j).head(j).setZero();
    }
    return a;
  }
  const Eigen::LLT<Eigen::Ref<RealMatrix>> in_place(a);
  if (in_place.info() != Eigen::Success || !a.diagonal().allFinite()) return std::nullopt;
  a.triangularView<Eigen::StrictlyUpper>().setZero();
  return a;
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
  const Index size = lower.rows();
  RealMatrix inverse = RealMatrix::Zero(size, size);
  for (Index j = size - 1; j >= 0; --j) {
    const Index below = size - j - 1;
    inverse(j, j) = 1 / lower(j, j);
    inverse.col(j).tail(below).noalias() =
        inverse.bottomRightCorner(below, below).triangularView<Eigen::Lower>() *
        lower.col(j).tail(below);
    inverse.col(j).tail(below) *= -inverse(j, j);
  }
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
