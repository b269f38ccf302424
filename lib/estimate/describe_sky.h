#pragma once

#include "estimate/sightings.h"
#include "estimate/toeplitz_parts.h"

namespace vernier {

/// A fit's sources, noise and matrix, on a ruler with places.
Estimate describe_sky(const Setting& setting, const fit::Explanation& explanation, double roughness,
                      const MotionWidths& widest);

/// Of the order that suits the ruler. Places on no grid have only the distance 0.
Toeplitz matrix_on(const Ruler& ruler, std::vector<Toeplitz::Line> lines,
                   std::vector<ToeplitzParts::InPlane> in_plane, double noise);

/// The same from sources as they are reported, with their powers times `share`.
Toeplitz matrix_of_sources(const Ruler& ruler, const std::vector<Source>& sources, double noise,
                           double share);

}  // namespace vernier
