#include "numeric/matrix.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "numeric/random.h"

namespace vernier::testing {
namespace {

Matrix random_matrix(Index rows, Index columns) {
  Random random(rows * 1000 + columns);
  Matrix a(rows, columns);
  for (Index i = 0; i < a.size(); ++i) a(i) = random.complex_normal();
  return a;
}

Matrix plain_product(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }

double distance(const Matrix& a, const Matrix& b) { return (a - b).norm(); }

TEST(Matrix, ProductsMatchEigensOnEveryInstructionSet) {
  for (const auto& [rows, depth, columns] :
       {std::array<Index, 3>{1, 1, 1}, {10, 0, 3}, {10, 15, 6}, {7, 3, 9}, {37, 70, 11}}) {
    const Matrix a = random_matrix(rows, depth);
    const Matrix b = random_matrix(depth, columns);
    const Matrix expected = plain_product(a, b);
    for (const std::int64_t target : hwy::SupportedAndGeneratedTargets()) {
      hwy::SetSupportedTargetsForTest(target);
      SCOPED_TRACE(hwy::TargetName(target));
      EXPECT_LT(distance(product(a, b), expected), 1e-12);
      EXPECT_LT(distance(inner(a.adjoint(), b), expected), 1e-12);
      EXPECT_LT(distance(outer(a, b.adjoint()), expected), 1e-12);
      Matrix rest = expected;
      subtract_outer(a, b.adjoint(), rest);
      EXPECT_LT(rest.norm(), 1e-12);
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

TEST(Matrix, CholeskyAndItsInversesUndoEachOther) {
  for (const Index size : {1, 10, 16, 17, 70}) {
    const Matrix x = random_matrix(size, 2 * size);
    const Matrix a = plain_product(x, x.adjoint()) / static_cast<double>(size);
    const Matrix identity = Matrix::Identity(size, size);
    const Matrix lower = cholesky(a).value();
    EXPECT_TRUE(lower.isLowerTriangular(0));
    EXPECT_LT(distance(plain_product(lower, lower.adjoint()), a), 1e-12) << size;
    EXPECT_LT(distance(plain_product(invert_lower(lower), lower), identity), 1e-12) << size;
    EXPECT_LT(distance(plain_product(invert_cholesky(lower), a), identity), 1e-12) << size;
  }
}

TEST(Matrix, HasNoCholeskyFactorUnlessPositiveDefinite) {
  Matrix a = Matrix::Identity(20, 20);
  a(19, 0) = a(0, 19) = 2;
  EXPECT_FALSE(cholesky(a).has_value());
}

}  // namespace
}  // namespace vernier::testing
