#pragma once

#include "fit/budget.h"
#include "fit/fit.h"
#include "fit/observation.h"

namespace vernier::fit {

struct Effort {
  double score_to_beat = kInfinity;  ///< at face value; a refinement that will not gives up early
  bool exact = false;  ///< even if the fit fails its test, and so is only a way station
  bool near = false;   ///< it starts so near its end that the first step tells what is to come
};

/// Moves all parameters together to the nearest maximum of the posterior, by damped Fisher scoring.
/// On the way it learns the errors' spreads and the snapshots' worth. Then it scores the fit.
Fit refine(const Observation& observation, Fit fit, Budget& budget, Effort effort = {});

/// The model after a step, whose entries stand as its Layout says.
Model moved(const Manifold& manifold, Model model, const RealVector& change);

}  // namespace vernier::fit
