#pragma once

#include "estimate/setting.h"
#include "fit/search.h"

namespace vernier {

/// A fit's sources, noise and matrix, in the user's units, on marks. Wideband sources get their
/// angles.
Estimate describe(const Setting& setting, const fit::Explanation& explanation, double roughness);

/// Cycles per grid step for one unit of direction.
double frequency_unit(const Setting& setting);

/// From a direction to cycles per grid step.
double frequency_of(const Setting& setting, const Direction& direction);

}  // namespace vernier
