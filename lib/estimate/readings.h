// What a fit says of each wave, and how surely, on an array of any shape.
#pragma once

#include "estimate/setting.h"
#include "fit/fit.h"

namespace vernier {

/// At the mean sensor, in the user's unit.
struct Levels {
  RealVector powers;
  double noise = 0;
};

Levels levels_of(const Setting& setting, const fit::Model& model);

/// Of the sensors' phases, in radians², as far as the fit's own error bars do not hold it.
double unseen_phase_variance(const Setting& setting, const fit::Fit& fit, double roughness);

StepCovariance direction_covariance(const Setting& setting, const fit::Fit& fit, Index wave,
                                    double phase_variance);

/// Of a peak's rms width, as the length of a step. `persistence` is the wave's.
double width_std(const fit::Fit& fit, Index wave, double persistence);

}  // namespace vernier
