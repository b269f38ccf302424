#include "capture/sigmf/spatial.h"

#include <algorithm>
#include <cmath>

#include "fail.h"
#include "numeric/circle.h"

namespace vernier::sigmf {

std::vector<Point> geometry_in(const Json& object) {
  std::vector<Point> points;
  for (const Json& element : array_at(object, "spatial:element_geometry")) {
    const Json& point = array_at(element, "point");
    if (point.is_null()) return {};
    if (point.size() < 3 ||
        !std::all_of(point.begin(), point.end(), std::mem_fn(&Json::is_number))) {
      refuse("element {} of \"spatial:element_geometry\" is no point. Give x, y and z in metres.",
             points.size());
    }
    points.push_back(point.get<Point>());
  }
  return points;
}

void Orientation::update(const Json& capture) {
  const Json& bearing = object_at(capture, "spatial:aperture_bearing");
  auto azimuth = number_at(bearing, "azimuth");
  if (!azimuth) azimuth = number_at(capture, "spatial:aperture_azimuth");
  if (azimuth) azimuth_deg = azimuth;
  attitude = {number_at(bearing, "elevation").value_or(attitude.elevation_deg),
              number_at(capture, "spatial:aperture_rotation").value_or(attitude.rotation_deg)};
}

// A beam is wavelength / length radians wide. A turn by a fiftieth of that changes the phase
// between the array's ends by 7 degrees, which leaves about a thousandth of a source's power
// unexplained.
double negligible_turn_deg(double length_metres, double frequency) {
  constexpr double kSpeedOfLight = 299'792'458;
  constexpr double kForUnknownArrayDeg = 0.1;
  constexpr double kMostDeg = 1;
  if (length_metres <= 0 || frequency <= 0) return kForUnknownArrayDeg;
  const double beam_deg = kSpeedOfLight / frequency / length_metres * kDegreesPerRadian;
  return std::min(beam_deg / 50, kMostDeg);
}

double length_of(const std::vector<Point>& points) {
  if (points.empty()) return 0;
  const auto extent = [&](std::size_t axis) {
    const auto [low, high] =
        std::ranges::minmax(points, {}, [&](const Point& p) { return p[axis]; });
    return high[axis] - low[axis];
  };
  return std::hypot(extent(0), extent(1), extent(2));
}

bool same_orientation(const Orientation& a, const Orientation& b, double within_deg) {
  const auto near = [&](double one, double other) {
    return std::abs(std::remainder(one - other, 360)) <= within_deg;
  };
  return (!a.azimuth_deg || !b.azimuth_deg || near(*a.azimuth_deg, *b.azimuth_deg)) &&
         near(a.attitude.elevation_deg, b.attitude.elevation_deg) &&
         near(a.attitude.rotation_deg, b.attitude.rotation_deg);
}

bool same_geometry(const std::vector<Point>& a, const std::vector<Point>& b) {
  constexpr double kRoundingMetres = 1e-6;
  const auto same_place = [](const Point& p, const Point& q) {
    return std::hypot(p[0] - q[0], p[1] - q[1], p[2] - q[2]) < kRoundingMetres;
  };
  return a.empty() || b.empty() || std::equal(a.begin(), a.end(), b.begin(), b.end(), same_place);
}

}  // namespace vernier::sigmf
