#pragma once

#include <span>

#include "numeric/matrix.h"
#include "ruler/ambience.h"
#include "ruler/places.h"

namespace vernier {

/// The covariance of diffuse sound of unit power. Between sensors that are d apart it is
/// sinc(2π d / λ) if spherical, and if cylindrical J₀(2π d / λ), with d as seen from above. One
/// step of the places is `spacing` wavelengths.
RealMatrix reverberance(std::span<const Place> places, double spacing,
                        Ambience ambience = kSpherical);

}  // namespace vernier
