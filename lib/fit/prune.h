#pragma once

#include "fit/context.h"

namespace vernier::fit {

/// Drops the waves that have lost their support, with the snapshots at face value.
Fit prune(const Context& context, Fit fit);

/// Takes every simpler set of waves that the evidence prefers.
Fit simplify(const Context& context, Fit fit);

}  // namespace vernier::fit
