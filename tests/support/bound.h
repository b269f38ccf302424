#pragma once

#include <array>
#include <vector>

#include "support/scenes.h"

namespace vernier::testing {

/// The Cramér–Rao bound on each frequency's standard deviation, for complex samples on an ideal
/// array. It is the textbook formula on full matrices, and shares no code with the estimator.
std::vector<double> frequency_bounds(const Experiment& experiment);

struct BandShare {
  double spacing;
  double snapshots;  ///< as a share of all
};

/// The same for sources that have a course, in degrees of azimuth and of elevation; 0 if that is
/// fixed. The scene's gain and phase errors count as unknowns, with their rms as a prior.
std::vector<std::array<double, 2>> angle_bounds(const Experiment& experiment,
                                                const std::vector<BandShare>& bands);

}  // namespace vernier::testing
