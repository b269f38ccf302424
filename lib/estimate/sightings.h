#pragma once

#include "array/azimuths.h"
#include "estimate/setting.h"
#include "fit/search.h"

namespace vernier {

using MotionWidths = std::function<double(const Direction&)>;

/// A fit's waves, one by one.
std::vector<Sighting> sightings_of(const Setting& setting, const fit::Explanation& explanation,
                                   double roughness);

/// Of those, it makes one of the parts of a cluster, of points that are not resolved, and of the
/// stretches of a source that moves.
std::vector<Sighting> gathered(const Setting& setting, const fit::Fit& fit,
                               const std::vector<Sighting>& waves, const MotionWidths& widest);

}  // namespace vernier
