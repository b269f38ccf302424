#pragma once

#include <cmath>
#include <cstdint>
#include <numeric>

#include "numeric/circle.h"
#include "numeric/modular.h"

namespace vernier {

/// Reading every `stride`-th lag of a circulant moves the frequency j / aperture to
/// stride * j / aperture. This undoes it, from the nearest place where a line can show up.
inline double unpermute(double seen, std::uint32_t stride, std::uint32_t aperture) {
  const std::int64_t shared = std::gcd(stride, aperture);
  const std::int64_t places = aperture / shared;
  const std::int64_t place = modulo(std::llround(seen * static_cast<double>(places)), places);
  const std::int64_t j = place * inverse_modulo(stride / shared, places) % places;
  return static_cast<double>(2 * j < places ? j : j - places) / aperture;
}

}  // namespace vernier
