#pragma once

#include "array/places_manifold.h"
#include "estimate/conditioning.h"
#include "fit/observation.h"

namespace vernier {

/// What a fit was made on.
struct Setting {
  /// The manifold, if the ruler has places; else null.
  const PlacesManifold* places() const { return dynamic_cast<const PlacesManifold*>(&manifold); }

  /// Whether the lags of a source with a width wrap round the aperture.
  bool wraps() const { return selection.ruler.circulant() && common_factor(selection.ruler) == 1; }

  const Selection& selection;
  const EstimatorOptions& options;
  const Manifold& manifold;
  const fit::Observation& observation;
  const std::vector<Placement>& placements;  ///< of the observation's bands, if it is wide
};

}  // namespace vernier
