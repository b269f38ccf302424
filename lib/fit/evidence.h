// Puts a price on every explanation, so that more sources, faulty sensors and snapshots that are
// worth fewer than their number can compete.
#pragma once

#include "fit/fit.h"
#include "fit/observation.h"

namespace vernier::fit {

/// Nats that one more independent source must gain.
double source_penalty(const Observation& observation, double worth = 1);

/// ½ Σ (error / spread)², with the fit's spreads.
double prior_cost(const Model& model, const Fit& fit);

/// From the fit's misfit: tests it, learns the snapshots' worth, and scores it.
void appraise(const Observation& observation, Fit& fit);

/// Sets the spreads to what the errors show. False if that would gain under `tolerance` nats.
bool learn_spreads(Fit& fit, double tolerance);

/// The waves that are too strong to be ghosts.
Index count_plain(const Model& model);

/// Whether it passes a test that it could have failed: one with freedom to spare.
bool is_verified(const Observation& observation, const Fit& fit);

/// By more than so many nats.
bool is_better(const Observation& observation, const Fit& a, const Fit& b, double by = 0);

/// Whether it fails its test even with the snapshots at their least worth.
bool is_unexplained(const Observation& observation, const Fit& fit);

/// The factor by which a fit that only just passes its test widens its variances.
double inflation_of(const Fit& fit);

/// Of gain and phase.
bool has_usual_errors(const Fit& fit);

/// How far the sensors' phases are from a plane wave's, in radians rms.
double phase_error(const Fit& fit);

/// Whether that is more than a fit can be trusted with.
bool is_gross(const Fit& fit);

/// The nats that a wave would bring if it were the only one, at the fit's worth.
double lone_support(const Observation& observation, const Fit& fit, Index wave);

/// About how many nats a wave brings, at the fit's worth. It is small beside a close neighbour.
double support_of(const Observation& observation, const Fit& fit, Index wave);

/// Each band's share of what is known about a wave's direction.
RealVector band_weights(const Observation& observation, const Model& model, Index wave);

/// The scale of the bands that hold a wave.
double scale_of(const Observation& observation, const Model& model, Index wave);

}  // namespace vernier::fit
