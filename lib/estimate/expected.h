// From what earlier windows found to what a search takes, and back.
#pragma once

#include "estimate/hints.h"
#include "estimate/setting.h"

namespace vernier {

/// The model that the hints expect, if they may be started from.
std::optional<fit::Model> expected_model(const Setting& setting, const Hints& hints);

/// The reverse, for the sensors' errors.
LearnedArray learned_from(const Selection& selection, const fit::Model& model);

/// The largest rms width that motion can have given a source in a direction. Empty if none moves.
std::function<double(const Direction&)> widths_from_motion(const Setting& setting,
                                                           const Hints& hints);

}  // namespace vernier
