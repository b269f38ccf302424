#include "capture/sigmf/spatial.h"

#include <algorithm>
#include <cmath>

#include "fail.h"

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

std::optional<Orientation> orientation_in(const Json& capture) {
  const Json& bearing = object_at(capture, "spatial:aperture_bearing");
  auto azimuth = number_at(bearing, "azimuth");
  if (!azimuth) azimuth = number_at(capture, "spatial:aperture_azimuth");
  const auto elevation = number_at(bearing, "elevation");
  const auto rotation = number_at(capture, "spatial:aperture_rotation");
  if (!azimuth && !elevation && !rotation) return std::nullopt;
  return Orientation{azimuth, {elevation.value_or(0), rotation.value_or(0)}};
}

bool same_orientation(const Orientation& a, const Orientation& b) {
  return (!a.azimuth_deg || !b.azimuth_deg || same_angle(*a.azimuth_deg, *b.azimuth_deg)) &&
         same_angle(a.attitude.elevation_deg, b.attitude.elevation_deg) &&
         same_angle(a.attitude.rotation_deg, b.attitude.rotation_deg);
}

bool same_geometry(const std::vector<Point>& a, const std::vector<Point>& b) {
  constexpr double kRoundingMetres = 1e-6;
  const auto same_place = [](const Point& p, const Point& q) {
    return std::hypot(p[0] - q[0], p[1] - q[1], p[2] - q[2]) < kRoundingMetres;
  };
  return a.empty() || b.empty() || std::equal(a.begin(), a.end(), b.begin(), b.end(), same_place);
}

}  // namespace vernier::sigmf
