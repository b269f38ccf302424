#pragma once

#include <span>

#include "numeric/matrix.h"
#include "ruler/places.h"

namespace vernier {

/// The covariance of sound of unit power that comes from all sides: sinc(2π d / λ) between sensors
/// that are d apart. One step of the places is `spacing` wavelengths.
RealMatrix reverberance(std::span<const Place> places, double spacing);

}  // namespace vernier
