// The shapes of wavefronts that point to a fault.
#pragma once

#include "fit/model.h"
#include "vernier/estimate.h"

namespace vernier {

/// Whether the sensors' phase errors bend as the front of a near source does, beyond chance.
bool is_curved(const Ruler& ruler, const fit::Model& model);

/// Whether one source's phases are the other's negated, within error bars that are narrow.
bool are_opposite(const Ruler& ruler, const Source& a, const Source& b);

}  // namespace vernier
