#include "room/powers.h"

#include "numeric/nonnegative.h"
#include "numeric/phasor.h"
#include "ruler/reverberance.h"

namespace vernier::room {

RealVector direct_powers(const WindowSums& sums, std::span<const Place> places, double spacing,
                         std::span<const Direction> directions) {
  const Index m = std::ssize(places);
  const Index k = std::ssize(directions);
  Matrix shapes(m * m, k + 2);
  Vector steering(m);
  for (Index d = 0; d < k; ++d) {
    for (Index i = 0; i < m; ++i) steering(i) = phasor(spacing * dot(places[i], directions[d]));
    shapes.col(d) = steering.lazyProduct(steering.adjoint()).reshaped();
  }
  shapes.col(k) = reverberance(places, spacing).reshaped().cast<Complex>();
  shapes.col(k + 1) = Matrix::Identity(m, m).reshaped();
  Matrix covariance(m * m, 1);
  for (Index i = 0; i < m * m; ++i)
    covariance(i) = sums.pair(i % m, i / m) / static_cast<double>(sums.count);
  return nonnegative_solution(inner(shapes, shapes).real(), inner(shapes, covariance).real())
      .head(k);
}

}  // namespace vernier::room
