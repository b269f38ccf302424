// From unit vectors to the angles that users read.
#pragma once

#include "array/aliases.h"

namespace vernier {

/// For one turn of a peak's width: the turns of arc, and how far its `frequency` moves.
double arc_of(const Sky& sky, const Direction& direction, bool level);
double frequency_per_width(const Sky& sky, bool on_line, const Direction& direction,
                           const Extent& extent);

/// By which sources are listed.
inline double order_of(const Source& source) {
  return source.azimuth_deg.value_or(source.frequency);
}

/// Gives the result these sources, in the order of their angles, each at the alias that suits the
/// sector. It warns where that leaves a doubt.
void add_sources(const PlacesManifold& manifold, const Aliases& aliases, bool on_line,
                 const EstimatorOptions& options, const std::vector<Sighting>& sightings,
                 Estimate& result);

}  // namespace vernier
