#pragma once

#include <span>

#include "array/manifold.h"
#include "vernier/sums.h"

namespace vernier::room {

/// The power at one sensor that comes straight from each direction, in a sub-band in which one step
/// of the places is `spacing` wavelengths. It is fitted by least squares, beside reverberation and
/// each sensor's own noise, and no power is negative.
RealVector direct_powers(const WindowSums& sums, std::span<const Place> places, double spacing,
                         std::span<const Direction> directions);

}  // namespace vernier::room
