#include "numeric/eigenpairs.h"

#include <Eigen/Eigenvalues>
#include <utility>

#include "numeric/random.h"

namespace vernier {
namespace {

// Gram-Schmidt against the columns before it, twice over, since they can be dependent down to
// rounding.
void orthonormalize(Matrix& columns, Index j, Random& random) {
  auto column = columns.col(j);
  const double speck = 1e-14 * std::max(column.norm(), 1e-100);
  for (Complex& entry : column) entry += speck * (random.uniform() - 0.5);
  for (Index i = 0; i < 2 * j; ++i) column -= columns.col(i % j).dot(column) * columns.col(i % j);
  column.normalize();
}

}  // namespace

Eigenpairs eigenpairs_of(const Matrix& hermitian) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(hermitian);
  return {solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse()};
}

RealVector eigenvalues_of(const Matrix& hermitian) {
  return Eigen::SelfAdjointEigenSolver<Matrix>(hermitian, Eigen::EigenvaluesOnly)
      .eigenvalues()
      .reverse();
}

// Subspace iteration from a fixed random start, then Rayleigh-Ritz.
Eigenpairs leading_eigenpairs(const std::function<Vector(const Vector&)>& multiply, Index order,
                              Index count, const MustStop& must_stop) {
  constexpr int kIterations = 5;
  Random random(1);
  Matrix basis;
  Matrix image = Matrix::Zero(order, count);
  for (int i = 0; i < kIterations && !must_stop(); ++i) {
    Matrix next_basis = image;
    Matrix next_image(order, count);
    Index j = 0;
    for (; j < count && !must_stop(); ++j) {
      orthonormalize(next_basis, j, random);
      next_image.col(j) = multiply(next_basis.col(j));
    }
    if (j < count) break;
    basis = std::move(next_basis);
    image = std::move(next_image);
  }
  if (basis.size() == 0) return {RealVector(), Matrix(order, 0)};
  Eigenpairs pairs = eigenpairs_of(inner(basis, image));
  pairs.vectors = product(basis, pairs.vectors);
  return pairs;
}

}  // namespace vernier
