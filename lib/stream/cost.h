// What a stream's settings alone tell of the cost of its sums and estimates.
#pragma once

#include <chrono>
#include <cstddef>

#include "vernier/stream.h"

namespace vernier {

/// Rough processor times, good for telling microseconds from milliseconds.
struct SummingCost {
  std::chrono::duration<double> snapshot;
  std::chrono::duration<double> window;  ///< of making one from the sums
};

/// Throws Error if the settings make no sense.
SummingCost summing_cost(const StreamSettings& settings);

/// The most that an estimate with these settings holds while it runs.
std::size_t estimator_bytes(const StreamSettings& settings);

/// Roughly how many times as long a hard estimate takes as on ten sensors, in a narrow band and a
/// small aperture.
double relative_cost(const StreamSettings& settings);

/// Whether an estimate asks for its oversight so often that it can be ended within a millisecond.
bool has_short_steps(const StreamSettings& settings);

}  // namespace vernier
