#include "numeric/lanczos.h"

#include <Spectra/SymEigsSolver.h>

#include <Eigen/Eigenvalues>

#include "numeric/random.h"

namespace vernier {
namespace {

using Multiply = std::function<RealVector(const RealVector&)>;

constexpr double kTolerance = 1e-10;
constexpr Index kMostRestarts = 300;
constexpr Index kSpareVectors = 30;

// What Spectra asks of a matrix.
struct Operator {
  using Scalar = double;

  Index rows() const { return order; }
  Index cols() const { return order; }
  void perform_op(const double* in, double* out) const {
    RealVector::Map(out, order) = multiply(RealVector::Map(in, order));
  }

  const Multiply& multiply;
  Index order;
};

std::optional<RealEigenpairs> lanczos(const Multiply& multiply, Index order, Index count,
                                      Random& random) {
  Operator matrix{multiply, order};
  Spectra::SymEigsSolver<Operator> solver(matrix, count, 2 * count + kSpareVectors);
  const RealVector start = RealVector::NullaryExpr(order, [&] { return random.uniform() - 0.5; });
  solver.init(start.data());
  solver.compute(Spectra::SortRule::LargestAlge, kMostRestarts, kTolerance);
  if (solver.info() != Spectra::CompInfo::Successful) return std::nullopt;
  return RealEigenpairs{solver.eigenvalues(), solver.eigenvectors()};
}

// Lanczos' basis would be as large as the matrix.
RealEigenpairs of_small_matrix(const Multiply& multiply, Index order, Index count) {
  RealMatrix matrix(order, order);
  for (Index j = 0; j < order; ++j) matrix.col(j) = multiply(RealVector::Unit(order, j));
  const Eigen::SelfAdjointEigenSolver<RealMatrix> solver(matrix);
  return {solver.eigenvalues().tail(count).reverse(),
          solver.eigenvectors().rightCols(count).rowwise().reverse()};
}

}  // namespace

// One start meets an eigenvalue only once, however many vectors it has. So those that are found are
// moved down, and what is then the largest must not beat the last of them.
std::optional<RealEigenpairs> largest_eigenpairs(const Multiply& multiply, Index order,
                                                 Index count) {
  if (order <= 4 * (count + kSpareVectors)) return of_small_matrix(multiply, order, count);
  Random random(1);
  std::optional<RealEigenpairs> pairs = lanczos(multiply, order, count, random);
  for (Index round = 1; pairs && round < count; ++round) {
    RealVector& values = pairs->values;
    RealMatrix& vectors = pairs->vectors;
    const double size = values.cwiseAbs().maxCoeff();
    const RealVector drops = values.array() + size;
    const auto deflated = [&](const RealVector& v) -> RealVector {
      return multiply(v) - vectors * drops.cwiseProduct(vectors.transpose() * v);
    };
    const auto missed = lanczos(deflated, order, 1, random);
    if (!missed) return std::nullopt;
    if (missed->values(0) <= values(count - 1) + 10 * kTolerance * size) break;
    Index at = count - 1;
    for (; at > 0 && values(at - 1) < missed->values(0); --at) {
      values(at) = values(at - 1);
      vectors.col(at) = vectors.col(at - 1);
    }
    values(at) = missed->values(0);
    vectors.col(at) = missed->vectors.col(0);
  }
  return pairs;
}

}  // namespace vernier
