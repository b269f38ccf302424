// How each kind of stream is tracked.
#pragma once

#include <vector>

#include "track/tracker.h"
#include "vernier/stream.h"

namespace vernier {

Tracker tracker_for(const StreamSettings& settings);

/// Gives a window's sources their ids and frequency rates. In a room it also leaves out those
/// that are in doubt, and adds those that pause.
void track(const StreamSettings& settings, Span window, Tracker& tracker,
           std::vector<Source>& sources);

/// Of tracked sources, if the sample rate is known. A line's frequencies count in `spacing`.
void add_angle_rates(double sample_rate, double spacing, Span window, std::vector<Source>& sources);

}  // namespace vernier
