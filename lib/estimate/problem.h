#pragma once

#include <vector>

#include "channel_names.h"
#include "estimate/hints.h"
#include "numeric/stop.h"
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

/// What is known of the sums' errors.
struct Quality {
  double rounding = 0;             ///< relative to the mean power
  std::vector<double> noise = {};  ///< each sensor's, relatively; empty: equal
  double gain_std = 0;             ///< what a calibration leaves
};

/// What a method is given. The sums are not silent.
struct Problem : Request {
  const WindowSums& sums;
  const std::vector<Lag>& lags;  ///< over `unit`, so that their squares stay within range
  double unit;                   ///< a power of two near the mean power
  const Quality& quality;
  const std::vector<std::size_t>& channels;  ///< of each sensor, before any was left out
  const ChannelNames& names;
  const Hints& hints;

  /// For the parts that know nothing of hints.
  MustStop must_stop() const {
    return [&hints = hints] { return hints.must_stop(); };
  }
};

}  // namespace vernier
