// A diffuse sky, and coupling between neighbours, correlate near sensors in ways that no few
// sources explain. So each pair may have a random correlation of its own, whose variance falls with
// the pair's distance. This holds while those correlations are weak beside the noise.
#pragma once

#include <memory>

#include "fit/observation.h"

namespace vernier::fit {

struct Diffuse {
  /// Takes its part of `residual` out of the band's covariance, and leaves the rest there. Returns
  /// the nats for each snapshot that so large a part costs.
  double absorb(Matrix& residual, Matrix& covariance) const;

  RealMatrix shares;  ///< of each pair's residual that is put down to it
  double occam = 0;   ///< nats that this freedom costs
  double kept = 1;    ///< the share of the pairs' information that is left for the sources
};

/// From what a narrowband model leaves between the sensors. Null if that does not fall with
/// distance beyond chance, or is not weak.
std::shared_ptr<const Diffuse> learn_diffuse(const Observation& observation,
                                             const Matrix& residual);

}  // namespace vernier::fit
