#pragma once

#include "vernier/estimate.h"

namespace vernier {

void check_angle_options(const Ruler& ruler, const EstimatorOptions& options);

void set_angle(Source& source, double sine, double sine_std);

/// For sources that have their angles and aliases: applies the sector and the heading, and
/// gives widths in degrees.
void settle_angles(const EstimatorOptions& options, Estimate& result);

/// Gives each source its angle, error bar and aliases, and warns where an angle is in doubt.
/// `spacing_doubt` is the rms error of the spacing, as a share of it.
void add_angles(const Ruler& ruler, const EstimatorOptions& options, double spacing_doubt,
                Estimate& result);

}  // namespace vernier
