#pragma once

#include <vector>

#include "support/scenes.h"

namespace vernier::testing {

/// The Cramér–Rao bound on each frequency's standard deviation, for complex samples on an ideal
/// array. It is the textbook formula on full matrices, and shares no code with the estimator.
std::vector<double> frequency_bounds(const Experiment& experiment);

}  // namespace vernier::testing
