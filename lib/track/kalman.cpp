// One track's filter.
#include <algorithm>

#include "numeric/circle.h"
#include "ruler/places.h"
#include "track/tracker.h"

namespace vernier {

// A new track may move a lobe by the next estimate. Later, its rate may change by a tenth each
// time, so that the filter needs no setting for how fast sources move.
void Tracker::Track::advance(double elapsed, double lobe, double speed) {
  if (elapsed <= 0) return;
  if (hits == 1 && rate_variance == 0) rate_variance = square(lobe / elapsed);
  const double drift = square(0.1 * speed) + square(1e-3 * lobe / elapsed);
  position = position + elapsed * rate;
  if (!unwrapped) position[0] = wrap(position[0]);
  variance += elapsed * (2 * covariance + elapsed * (rate_variance + drift / 3));
  covariance += elapsed * (rate_variance + drift / 2);
  rate_variance += drift;
}

void Tracker::Track::correct(double power_seen, double variance_seen, const Place& surprise,
                             double distance) {
  // A jump shows that the filter was too sure of itself.
  const double widening = std::max(square(distance / 3) / (variance + variance_seen + 1e-40), 1.0);
  variance *= widening;
  covariance *= widening;
  rate_variance *= widening;
  const double spread = variance + variance_seen + 1e-40;
  const double gain = variance / spread;
  const double rate_gain = covariance / spread;
  position = position + gain * surprise;
  if (!unwrapped) position[0] = wrap(position[0]);
  rate = rate + rate_gain * surprise;
  rate_variance = std::max(rate_variance - rate_gain * covariance, 0.0);
  covariance *= 1 - gain;
  variance *= 1 - gain;
  power += (power_seen - power) / 2;
  ++hits;
}

}  // namespace vernier
