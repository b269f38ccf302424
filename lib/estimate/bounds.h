// What the options max_sources, noise and squelch_db do to the estimate of any method.
#pragma once

#include "vernier/estimate.h"

namespace vernier {

/// Throws Error if they make no sense.
void check_bounds(const EstimatorOptions& options);

/// Whether a noise that was measured in so many complex samples is plainly not the known one.
bool contradicts_noise(double known, double measured, double samples);

/// Reports a known noise in place of the measured one, or warns if the data contradict it.
void settle_noise(double known, bool is_contradicted, Estimate& result);

/// No source with less power will be listed.
double least_listed_power(const EstimatorOptions& options, const Estimate& result);

/// Leaves out the sources below the squelch or past the limit, and the warnings that concern only
/// those. The matrix keeps them. With `real` samples, a pair stays or goes whole.
void list_strongest(const Ruler& ruler, const EstimatorOptions& options, bool real,
                    Estimate& result);

}  // namespace vernier
