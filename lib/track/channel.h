// A scan knows a transmitter by its radio frequency as well as by its direction.
#pragma once

#include <optional>

#include "track/tracker.h"

namespace vernier {

inline bool has_channel(const Tracker::Track& track) { return track.bandwidth_hz != 0; }

/// Twice the negative log-likelihood that a source has the track's channel, or nothing if it
/// cannot: neither has its centre within the other's band. It is 0 outside a scan.
std::optional<double> channel_cost(const Tracker::Track& track, const Source& source);

/// Moves a track's channel toward its source's.
void retune(Tracker::Track& track, const Source& source);

}  // namespace vernier
