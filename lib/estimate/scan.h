// Every transmitter in a capture.
#pragma once

#include "accumulate/windower.h"
#include "estimate/hints.h"

namespace vernier {

void check_band_scan(const StreamSettings& settings);

Estimate estimate_scan(const StreamSettings& settings, const Window& window, const Hints& hints);

}  // namespace vernier
