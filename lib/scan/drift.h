// How the direction of a run of bins changes along it. An echo turns it smoothly, while a
// neighbouring channel makes a step.
#pragma once

#include "scan/residual.h"

namespace vernier::scan {

/// The part about `peak` that has no step. `direction` is roughly that of all of it.
Range up_to_steps(Range range, Index peak, const Vector& direction, double noise,
                  Residual& residual);

struct Heading {
  Vector direction;     ///< the strongest, of all bins together
  bool drifts = false;  ///< they span several, though each bin has only one
};

Heading heading_of(Range range, Residual& residual);

}  // namespace vernier::scan
