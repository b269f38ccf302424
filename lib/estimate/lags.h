#pragma once

#include <vector>

#include "ruler/distances.h"
#include "vernier/estimate.h"

namespace vernier {

/// The mean over snapshots and over the pairs at each measured distance.
std::vector<Lag> mean_lags(const Ruler& ruler, const Distances& distances, const WindowSums& sums);

}  // namespace vernier
