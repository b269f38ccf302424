// A sub-band has one centre, that of its power. Where a tone or a hum holds that, other sources are
// fitted at a wavelength that is slightly off, and a ghost beside them can make up for it.
#pragma once

#include <optional>

#include "fit/observation.h"

namespace vernier::fit {

/// Each wave's median share of a band's power.
RealVector usual_shares(const Model& model);

/// Such a ghost, if the model has one.
std::optional<Index> find_displaced(const Observation& observation, const Model& model);

}  // namespace vernier::fit
