// Snapshots that are cut from one series follow one another closely, and a narrow peak outlasts
// many of them. So they are worth less near its frequency than in white noise.
#pragma once

#include "fit/fit.h"
#include "fit/observation.h"

namespace vernier::fit {

/// For each wave: how many snapshots are worth one, in what its beam hears. Beside that of white
/// noise, which the observation allows for already, so it is 1 outside a series and with no peak.
struct Persistence {
  Persistence(const Observation& observation, const Fit& fit);

  RealVector of_all;     ///< widens the wave's variances
  RealVector of_others;  ///< without the wave itself: raises what chance gains in its place
};

}  // namespace vernier::fit
