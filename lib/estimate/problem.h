#pragma once

#include <vector>

#include "ruler/distances.h"
#include "vernier/estimate.h"

namespace vernier {

inline constexpr std::uint32_t kMaxSources = 128;

/// What a method is asked, before any data.
struct Request {
  const Ruler& ruler;
  const Distances& distances;
  const EstimatorOptions& options;
};

/// What a method is given. The sums hold at least one sample that is not zero.
struct Problem : Request {
  const WindowSums& sums;
  const std::vector<Lag>& lags;  ///< over `unit`, so that their squares stay within range
  double unit;                   ///< a power of two near the mean power
};

}  // namespace vernier
