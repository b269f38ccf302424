#include "numeric/eigenpairs.h"

#include <Eigen/Eigenvalues>

#include "numeric/random.h"

namespace vernier {
namespace {

// Gram-Schmidt, twice over, since the columns can be dependent down to rounding.
void orthonormalize(Matrix& columns, Random& random) {
  for (Index j = 0; j < columns.cols(); ++j) {
    auto column = columns.col(j);
    const double speck = 1e-14 * std::max(column.norm(), 1e-100);
    for (Complex& entry : column) entry += speck * (random.uniform() - 0.5);
    for (Index i = 0; i < 2 * j; ++i) column -= columns.col(i % j).dot(column) * columns.col(i % j);
    column.normalize();
  }
}

}  // namespace

Eigenpairs eigenpairs_of(const Matrix& hermitian) {
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(hermitian);
  return {solver.eigenvalues().reverse(), solver.eigenvectors().rowwise().reverse()};
}

// Subspace iteration from a fixed random start, then Rayleigh-Ritz.
Eigenpairs leading_eigenpairs(const std::function<Vector(const Vector&)>& multiply, Index order,
                              Index count) {
  constexpr int kIterations = 5;
  Random random(1);
  Matrix basis;
  Matrix image = Matrix::Zero(order, count);
  for (int i = 0; i < kIterations; ++i) {
    basis = image;
    orthonormalize(basis, random);
    for (Index j = 0; j < count; ++j) image.col(j) = multiply(basis.col(j));
  }
  Eigenpairs pairs = eigenpairs_of(inner(basis, image));
  pairs.vectors = product(basis, pairs.vectors);
  return pairs;
}

}  // namespace vernier
