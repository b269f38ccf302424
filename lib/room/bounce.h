// Where the floor and the ceiling can make a talker sound from. Such an echo keeps the talker's
// azimuth, and is steeper.
#pragma once

#include <cmath>

#include "ruler/places.h"

namespace vernier::room {

/// A line hears it as nearer to broadside, by the cosine of its elevation. Both are sines of
/// angles, in any one unit.
inline bool may_bounce_on_line(double talker, double echo) {
  constexpr double kSteepest = 0.15;  // beyond this it has bounced too often to be loud
  return echo * talker > kSteepest * talker * talker && std::abs(echo) < std::abs(talker);
}

inline bool may_bounce_in_sky(const Place& talker, const Place& echo) {
  constexpr double kAsideDeg = 25;  // so high up, a small array hardly tells an azimuth
  return std::abs(std::remainder(azimuth_of(echo) - azimuth_of(talker), 360)) < kAsideDeg &&
         std::abs(echo[2]) >= std::abs(talker[2]);
}

}  // namespace vernier::room
