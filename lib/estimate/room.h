// The talkers in a room, from a window's onsets.
#pragma once

#include "accumulate/windower.h"
#include "estimate/conditioning.h"
#include "estimate/hints.h"

namespace vernier {

/// Throws Error unless talkers can be sought with these settings.
void check_room(const StreamSettings& settings);

/// How many directions they are sought in.
double room_directions(const StreamSettings& settings);

/// `bands` are the window's sub-bands. Its sources include those that are still in doubt.
Estimate estimate_room(const StreamSettings& settings, const Window& window, Measurement bands,
                       const Hints& hints);

/// Makes the matrix and the noise those of the sources that are left after tracking.
void keep_to_listed(const Ruler& ruler, Estimate& result);

}  // namespace vernier
