// A source that is spread only along the azimuth, as scatterers on the ground are.
#pragma once

#include "array/sky.h"

namespace vernier {

/// How many plane waves stand for it, on baselines of up to so many wavelengths.
std::size_t level_nodes(double longest);

/// The places are in wavelengths, and `longest` is their longest baseline.
Manifold::Spread level_spread(const std::vector<Place>& places, double longest, const Sky& sky,
                              const Direction& direction, const Extent& extent,
                              const Vector& amplitudes);

}  // namespace vernier
