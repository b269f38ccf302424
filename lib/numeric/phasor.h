#pragma once

#include "numeric/circle.h"

namespace vernier {

/// As `turn`, to within 1e-15, and several times as fast since it has no branch and no call. It
/// takes Taylor's series at a quarter of the angle, and squares twice.
inline Complex phasor(double cycles) {
  constexpr double kRounder = 0x1.8p52;
  const double x = kTwoPi / 4 * (cycles - ((cycles + kRounder) - kRounder));
  const double y = -x * x;
  double sine = 1;
  double cosine = 1;
  for (int n = 16; n > 0; n -= 2) {
    sine = 1 + y * (1.0 / (n * (n + 1))) * sine;
    cosine = 1 + y * (1.0 / (n * (n - 1))) * cosine;
  }
  const double half_sine = 2 * x * sine * cosine;
  const double half_cosine = 1 - 2 * square(x * sine);
  return {1 - 2 * square(half_sine), 2 * half_sine * half_cosine};
}

}  // namespace vernier
