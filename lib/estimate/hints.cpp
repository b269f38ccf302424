#include "estimate/hints.h"

#include <algorithm>

#include "numeric/circle.h"

namespace vernier {

double Hints::blur_at(double frequency, double lobe) const {
  double blur = 0;
  double best = 0;
  for (const auto& [expected, power, sweep] : sources) {
    const double distance = std::abs(wrap(frequency - expected));
    const double claim = power / (distance + sweep + lobe / 20);
    if (distance > sweep + lobe / 2 || claim <= best) continue;
    best = claim;
    // Beyond a lobe, no single line can stand for the source.
    blur = std::min(sweep, lobe) / std::sqrt(12.0);
  }
  return blur;
}

}  // namespace vernier
