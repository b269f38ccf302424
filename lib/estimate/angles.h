#pragma once

#include "estimate/problem.h"

namespace vernier {

void check_angle_options(const EstimatorOptions& options);

void set_angle(Source& source, double sine, double sine_std);

/// For sources that have their angles and aliases: applies the sector and the heading.
void settle_angles(const EstimatorOptions& options, Estimate& result);

/// Gives each source its angle, error bar and aliases, and warns where an angle is in doubt.
void add_angles(const Problem& problem, Estimate& result);

}  // namespace vernier
