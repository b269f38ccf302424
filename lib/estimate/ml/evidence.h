// Puts a price on every explanation, so that more sources, faulty sensors and snapshots that are
// worth fewer than their number can compete.
#pragma once

#include "estimate/ml/fit.h"
#include "estimate/ml/observation.h"

namespace vernier::ml {

/// Nats that a line must gain. Noise alone pays it in well under 1 of 1,000 windows.
double penalty_of(const Observation& seen, const Line& line, double worth);

/// Refines a fit, learns its worth and spreads if it doubts the array, and scores it.
/// Stops early if the score will stay above `bar`.
Fit settle(const Observation& seen, Fit fit, double bar = kInfinity);

/// These lines on a perfect array, not yet settled.
Fit trusting(const Observation& seen, std::vector<Line> lines, double noise);

/// These lines on an array that may be slightly off, not yet settled.
Fit doubting(const Observation& seen, std::vector<Line> lines, double noise);

/// The misfit over what chance alone would leave: about 1 if the model is right.
double misfit_ratio(const Observation& seen, const Fit& fit);

/// Whether chance gives so high a ratio in more than 1 of 1,000 windows.
bool within_chance(double ratio, double freedom);

/// Whether chance explains what the fit leaves unexplained.
bool plausible(const Observation& seen, const Fit& fit);

/// Whether even the largest errors that the model allows leave the data unexplained.
bool hopeless(const Observation& seen, const Fit& fit);

}  // namespace vernier::ml
