#pragma once

#include "array/ruler_manifold.h"
#include "estimate/conditioning.h"
#include "estimate/hints.h"
#include "fit/search.h"

namespace vernier {

/// What a fit was made on.
struct Setting {
  const Selection& selection;
  const EstimatorOptions& options;
  const RulerManifold& manifold;
  const fit::Observation& observation;
  const std::vector<Placement>& placements;  ///< of the observation's bands, if it is wide
};

/// A fit's sources, noise and matrix, in the user's units. Wideband sources get their angles.
Estimate describe(const Setting& setting, const fit::Explanation& explanation, double roughness);

/// From a direction to cycles per grid step.
double frequency_of(const Setting& setting, Direction direction);

/// The model that the hints expect, if they may be started from.
std::optional<fit::Model> expected_model(const Setting& setting, const Hints& hints);

/// The reverse, for the sensors' errors.
LearnedArray learned_from(const Selection& selection, const fit::Model& model);

}  // namespace vernier
