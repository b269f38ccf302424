// Where one beam gives way to the next.
#pragma once

#include <complex>
#include <cstddef>
#include <vector>

#include "steer/heard.h"

namespace vernier::steer {

/// The power by which two beams' signals differ in this window.
inline double difference_in(const Heard& heard, const std::vector<Weights>& a,
                            const std::vector<Weights>& b) {
  double energy = 0;
  double count = 0;
  for (std::size_t band = 0; band < heard.bands.size(); ++band) {
    const WindowSums& sums = heard.bands[band].sums;
    const auto apart = [&](std::size_t i) { return a[band].values[i] - b[band].values[i]; };
    for (std::size_t i = 0; i < heard.places.size(); ++i) {
      for (std::size_t j = 0; j < heard.places.size(); ++j)
        energy += (std::conj(apart(i)) * sums.pair(i, j) * apart(j)).real();
    }
    count += static_cast<double>(sums.count);
  }
  return count == 0 ? 0 : energy / count;
}

/// A fade uses one beam outside its window, where it may lack a null. So it lies on the side of the
/// edge where the two differ less: before an interferer starts, and after one stops.
inline bool fades_before_edge(const Heard& before, const std::vector<Weights>& from,
                              const Heard& after, const std::vector<Weights>& to) {
  return !from.empty() && !to.empty() &&
         difference_in(before, from, to) < difference_in(after, from, to);
}

}  // namespace vernier::steer
