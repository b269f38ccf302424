// From a stream's settings and one window's sums, narrowband or wideband, to an estimate.
#pragma once

#include "accumulate/windower.h"
#include "estimate/hints.h"

namespace vernier {

void check_wideband(const StreamSettings& settings);

Outcome estimate(const StreamSettings& settings, const Window& window, const Hints& hints);

}  // namespace vernier
