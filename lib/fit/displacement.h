// A sub-band has one centre, that of its power. Where a tone or another voice draws that, a source
// is fitted at a wavelength that is slightly off, and a ghost beside it can make up for that.
#pragma once

#include <optional>

#include "fit/fit.h"
#include "fit/observation.h"

namespace vernier::fit {

/// Each wave's median share of a band's power.
RealVector usual_shares(const Model& model);

/// Such a ghost, if the model has one.
std::optional<Index> find_displaced(const Observation& observation, const Fit& fit);

}  // namespace vernier::fit
