#pragma once

#include <string_view>
#include <vector>

#include "array/line.h"
#include "numeric/stop.h"
#include "ruler/distances.h"
#include "vernier/estimate.h"

namespace vernier {

/// What a method is asked, before any data.
struct Request {
  const Ruler& ruler;
  const Distances& distances;
  const EstimatorOptions& options;
};

/// Throws Error if more sources are asked for than a method can resolve on this ruler.
void check_source_count(const Request& request, std::size_t resolvable, std::string_view remedy);

/// What a method that works on mean lags is given. The sums are not silent.
struct Problem : Request {
  const WindowSums& sums;
  const std::vector<Lag>& lags;  ///< over `unit`, so that their squares stay within range
  double unit;                   ///< a power of two near the mean power
  double rounding;               ///< the sums' error, relative to the mean power
  const MustStop& must_stop;
};

}  // namespace vernier
