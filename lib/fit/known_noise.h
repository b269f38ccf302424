// A noise that is known is a prior: it counts as kKnownNoiseSamples further samples of noise alone,
// whose mean power is that. With r for its ratio to the model's, they cost r - 1 - ln r each.
#pragma once

#include "fit/likelihood.h"

namespace vernier::fit {

/// The ratio r. The model's noise is that at the mean sensor, in all bands together.
double known_noise_ratio(const Observation& observation, const Model& model);

/// In nats.
double known_noise_cost(const Observation& observation, const Model& model);

/// Adds one band's share of the prior to its slopes.
void add_known_noise(const Observation& observation, const Model& model, Index band,
                     Slopes& slopes);

}  // namespace vernier::fit
