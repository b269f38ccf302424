#pragma once

#include "estimate/conditioning.h"
#include "estimate/hints.h"

namespace vernier {

/// The one way to an estimate, for any method and any number of bands: condition, fit, describe.
/// `raw` are the sums of the samples as they came, and `heard` is as for warn_of_levels.
Outcome estimate_measured(const Ruler& ruler, Measurement measurement, const WindowSums& raw,
                          double heard, const EstimatorOptions& options, const Hints& hints);

}  // namespace vernier
