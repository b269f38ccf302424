#pragma once

#include "estimate/ml/fit.h"
#include "estimate/ml/observation.h"

namespace vernier::ml {

/// Nats that the data and the prior charge a fit: worth * misfit + ½ Σ (error / spread)².
double loss_of(const Fit& fit);

/// Moves all parameters together to the nearest minimum of the loss, by Fisher scoring, and fills
/// in the misfit, variances and Occam factor. Stops early if the loss will stay above `bar`.
void refine(const Observation& seen, Fit& fit, double bar = kInfinity);

}  // namespace vernier::ml
