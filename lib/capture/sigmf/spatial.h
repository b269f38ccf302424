// SigMF's spatial extension: where an array's elements stand, and which way it faces.
#pragma once

#include <optional>
#include <vector>

#include "capture/sigmf/metadata.h"
#include "ruler/geometry.h"

namespace vernier::sigmf {

/// Of a capture, a collection or `global`. Empty unless every element's place is known.
std::vector<Point> geometry_in(const Json& object);

/// In degrees, as far as captures have stated it.
struct Orientation {
  /// What the capture does not mention stays.
  void update(const Json& capture);

  std::optional<double> azimuth_deg;
  Attitude attitude;
};

/// The largest turn that is small beside what an array resolves. 0 stands for what is not known.
double negligible_turn_deg(double length_metres, double frequency);

/// From end to end, if they are on a line.
double length_of(const std::vector<Point>& points);

/// As far as both are known.
bool same_orientation(const Orientation& a, const Orientation& b, double within_deg);
bool same_geometry(const std::vector<Point>& a, const std::vector<Point>& b);

}  // namespace vernier::sigmf
