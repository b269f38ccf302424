// Where a fit cannot vouch for itself, its weak sources may only patch up what the model lacks: the
// echoes of a room, gains that waver, or the errors of an array too large to fit them.
#pragma once

#include <optional>

#include "fit/fit.h"
#include "fit/observation.h"

namespace vernier::fit {

/// How much of the correlation between sensors a fit leaves beyond chance, as a share of its rms.
double roughness_of(const Fit& fit);

/// The weakest wave, if it is no stronger than such an echo. Or one that only makes up for where a
/// tone has drawn the centre of its sub-band.
std::optional<Index> find_echo(const Observation& observation, const Fit& fit);

}  // namespace vernier::fit
