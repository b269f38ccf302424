#pragma once

#include "estimate/problem.h"

namespace vernier {

void check_angle_options(const EstimatorOptions& options);

/// Gives each source its angle, error bar and aliases, and warns where an angle is in doubt.
void add_angles(const Problem& problem, Estimate& result);

}  // namespace vernier
