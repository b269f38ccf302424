// Channels that stopped working within a window, which its sums alone would show as weak ones.
#pragma once

#include <span>
#include <vector>

#include "accumulate/stretch.h"
#include "channel_names.h"
#include "vernier/estimate.h"

namespace vernier {

/// Adds `dead-sensor` for the channels that went silent, or kept only their own noise, while the
/// others went on. It takes the place of `imperfect-array`, since no calibration would help.
void warn_of_lost_channels(std::span<const Stretch> stretches, const ChannelNames& names,
                           std::vector<Warning>& warnings);

}  // namespace vernier
