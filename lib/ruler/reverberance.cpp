#include "ruler/reverberance.h"

#include "numeric/phasor.h"

namespace vernier {

RealMatrix reverberance(std::span<const Place> places, double spacing) {
  const Index m = std::ssize(places);
  RealMatrix covariance = RealMatrix::Ones(m, m);
  for (Index i = 0; i < m; ++i) {
    for (Index j = 0; j < i; ++j) {
      const double turns = spacing * length_of(places[i] - places[j]);
      if (turns != 0) covariance(i, j) = covariance(j, i) = phasor(turns).imag() / (kTwoPi * turns);
    }
  }
  return covariance;
}

}  // namespace vernier
