#include "ruler/geometry.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "fail.h"
#include "numeric/circle.h"
#include "ruler/places.h"

namespace vernier {
namespace {

// Of a grid step. At half a wavelength, that is a phase error of at most 3.6 degrees.
constexpr double kTolerance = 0.02;

// Such a slope moves the bearing of a source on the horizon, 60 degrees off broadside, by 0.06.
constexpr double kSteepestLevelDeg = 2;

// Turns u toward v. Quarter turns are exact, so that rounding cannot choose a line's direction.
void rotate(double& u, double& v, double degrees) {
  Complex by = turn(degrees / 360);
  if (std::fmod(degrees, 90) == 0) by = {std::round(by.real()), std::round(by.imag())};
  const Complex turned = times({u, v}, by);
  u = turned.real();
  v = turned.imag();
}

const Point& farthest_from(const Point& origin, const std::vector<Point>& points) {
  return *std::max_element(points.begin(), points.end(), [&](const Point& a, const Point& b) {
    return dot(a - origin, a - origin) < dot(b - origin, b - origin);
  });
}

struct Attempt {
  double pitch;
  double worst = 0;  // in grid steps
  std::size_t channel = 0;
};

// Working outward, each sensor sharpens the pitch before the next is rounded to it.
Attempt attempt(const std::vector<double>& places, const std::vector<double>& sorted, double pitch,
                bool adjust) {
  for (const double place : sorted) {
    if (adjust && place > pitch / 2) pitch = place / std::round(place / pitch);
  }
  Attempt result{pitch};
  for (std::size_t i = 0; i < places.size(); ++i) {
    const double off = std::abs(places[i] / pitch - std::round(places[i] / pitch));
    if (off > result.worst) result = {pitch, off, i};
  }
  return result;
}

}  // namespace

std::vector<double> along_line(const std::vector<Point>& points) {
  Point start = farthest_from(points[0], points);
  Point end = farthest_from(start, points);
  if (const Point way = end - start;
      (std::abs(way[1]) > std::abs(way[0]) ? -way[1] : way[0] + 1e-9 * way[2]) < 0) {
    std::swap(start, end);
  }
  const Point axis = end - start;
  const double length = std::sqrt(dot(axis, axis));
  if (!(length > 0 && std::isfinite(length)))
    refuse("The positions span no length. Give each sensor's own, in metres.");
  std::vector<double> places;
  for (const Point& point : points) {
    const Point offset = point - start;
    places.push_back(dot(offset, axis) / length);
    const double aside =
        std::sqrt(std::max(dot(offset, offset) - places.back() * places.back(), 0.0));
    if (aside > kTolerance * length / static_cast<double>(points.size() - 1)) {
      refuse(
          "Channel {} stands {:.3g} m off the line of the others, so the array has no marks. Give "
          "its places.",
          places.size() - 1, aside);
    }
  }
  return places;
}

Grid fit_grid(const std::vector<Point>& points, double pitch) {
  if (points.size() < 2) refuse("An array needs at least two positions. Give one per channel.");
  const std::vector<double> places = along_line(points);
  std::vector<double> sorted = places;
  std::sort(sorted.begin(), sorted.end());
  double gap = sorted.back();
  for (std::size_t i = 1; i < sorted.size(); ++i) gap = std::min(gap, sorted[i] - sorted[i - 1]);
  if (!(gap * kMaxAperture > kMostStepsPerGap * sorted.back()))
    refuse("Two sensors share a position. Give each its own.");

  Attempt best = attempt(places, sorted, pitch > 0 ? pitch : gap, pitch <= 0);
  for (int steps = 2; pitch <= 0 && steps <= kMostStepsPerGap && best.worst > kTolerance; ++steps) {
    if (const Attempt finer = attempt(places, sorted, gap / steps, true); finer.worst < best.worst)
      best = finer;
  }
  if (best.worst > kTolerance || sorted.back() / best.pitch >= kMaxAperture) {
    refuse(
        "The positions fit no grid. The nearest has a step of {:.4g} m, and channel {} is {:.3g} "
        "mm off it, {:.0f} % of a "
        "step, where 2 % is allowed. Measure again, or give a finer --pitch or none.",
        best.pitch, best.channel, 1000 * best.worst * best.pitch, 100 * best.worst);
  }
  Grid grid{{}, best.pitch};
  for (const double place : places) grid.marks.push_back(std::lround(place / best.pitch));
  return grid;
}

bool same_angle(double a_deg, double b_deg) {
  return std::abs(std::remainder(a_deg - b_deg, 360)) < 1e-3;
}

Point Attitude::levelled(const Point& point) const {
  auto [x, y, z] = point;
  rotate(y, z, rotation_deg);
  rotate(x, z, elevation_deg);
  return {x, y, z};
}

bool stand_in_line(const std::vector<Point>& points) {
  try {
    return points.size() > 1 && !along_line(points).empty();
  } catch (const Error&) {
    return false;
  }
}

// The slope of the places against the marks, by least squares, up to a factor.
Point rising_direction(const std::vector<Point>& points, const std::vector<std::uint32_t>& marks) {
  const double middle =
      std::accumulate(marks.begin(), marks.end(), 0.0) / static_cast<double>(marks.size());
  Point direction{};
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (std::size_t axis = 0; axis < direction.size(); ++axis)
      direction[axis] += (marks[i] - middle) * (points[i][axis] - points[0][axis]);
  }
  return direction;
}

std::optional<double> broadside_deg(const Point& direction) {
  const auto [x, y, z] = direction;
  if (std::atan2(std::abs(z), std::hypot(x, y)) * kDegreesPerRadian > kSteepestLevelDeg)
    return std::nullopt;
  return std::atan2(-x, -y) * kDegreesPerRadian;
}

}  // namespace vernier
