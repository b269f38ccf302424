#include "ruler/reverberance.h"

#include <cmath>

#include "numeric/phasor.h"

namespace vernier {
namespace {

double coherence_at(const Place& apart, double spacing, Ambience ambience) {
  if (ambience == kCylindrical) return ::j0(kTwoPi * spacing * length_of({apart[0], apart[1], 0}));
  const double turns = spacing * length_of(apart);
  return turns == 0 ? 1 : phasor(turns).imag() / (kTwoPi * turns);
}

}  // namespace

RealMatrix reverberance(std::span<const Place> places, double spacing, Ambience ambience) {
  const Index m = std::ssize(places);
  RealMatrix covariance = RealMatrix::Ones(m, m);
  for (Index i = 0; i < m; ++i) {
    for (Index j = 0; j < i; ++j)
      covariance(i, j) = covariance(j, i) = coherence_at(places[i] - places[j], spacing, ambience);
  }
  return covariance;
}

}  // namespace vernier
