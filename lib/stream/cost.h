// What a stream's settings alone tell of the cost of its estimates.
#pragma once

#include <cstddef>

#include "vernier/stream.h"

namespace vernier {

/// The most that an estimate with these settings holds while it runs.
std::size_t estimator_bytes(const StreamSettings& settings);

/// Roughly how many times as long a hard estimate takes as on ten sensors, in a narrow band and a
/// small aperture.
double relative_cost(const StreamSettings& settings);

/// Whether an estimate asks for its oversight so often that it can be ended within a millisecond.
bool has_short_steps(const StreamSettings& settings);

}  // namespace vernier
