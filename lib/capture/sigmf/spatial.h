// SigMF's spatial extension: where an array's elements stand, and which way it faces.
#pragma once

#include <optional>
#include <vector>

#include "capture/sigmf/metadata.h"
#include "ruler/geometry.h"

namespace vernier::sigmf {

/// Of a capture, a collection or `global`. Empty unless every element's place is known.
std::vector<Point> geometry_in(const Json& object);

struct Orientation {
  std::optional<double> azimuth_deg;
  Attitude attitude;
};

/// Nothing if the capture has no word on it.
std::optional<Orientation> orientation_in(const Json& capture);

/// As far as both are known.
bool same_orientation(const Orientation& a, const Orientation& b);
bool same_geometry(const std::vector<Point>& a, const std::vector<Point>& b);

}  // namespace vernier::sigmf
