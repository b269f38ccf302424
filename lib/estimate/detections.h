// Frames of snapshots that are each a scene of their own.
#pragma once

#include "accumulate/windower.h"
#include "estimate/hints.h"

namespace vernier {

void check_detections(const StreamSettings& settings);

Estimate estimate_detections(const StreamSettings& settings, const Window& window,
                             const Hints& hints);

}  // namespace vernier
