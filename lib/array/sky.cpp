#include "array/sky.h"

#include <algorithm>
#include <limits>

namespace vernier {
namespace {

constexpr double kRounding = 1e-12;

// At the very plane of a flat array a slope is 0 / 0, so it is taken at this sine of θ.
constexpr double kLeastSine = 1e-4;

Place cross(const Place& a, const Place& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

}  // namespace

Sky::Sky(const Outline& outline, const Elevation& elevation)
    : elevation_(elevation),
      normal_(outline.normal),
      length_(outline.length),
      is_flat_(outline.is_flat()) {
  if (outline.is_thin()) roundness_ = outline.roundness;
  if (axes() == 1) {
    const Place north = toward(0, elevation.low_deg);
    centre_ = {0, 0, north[2]};
    radius_ = north[1];
  } else if (normal_[2] > 0.5 && elevation.low_deg + elevation.high_deg < 0) {
    normal_ = -1 * normal_;
  }
}

bool Sky::contains(const Direction& direction) const {
  constexpr double kSlackDeg = 1e-6;
  if (is_whole()) return true;
  const double own = elevation_of(direction);
  return own >= elevation_.low_deg - kSlackDeg && own <= elevation_.high_deg + kSlackDeg;
}

Direction Sky::nearest(const Place& vector) const {
  const double length = length_of(vector);
  if (is_whole()) return length > 0 ? 1 / length * vector : normal_;
  return toward(azimuth_of(vector),
                std::clamp(elevation_of(vector), elevation_.low_deg, elevation_.high_deg));
}

Direction Sky::mirrored(const Direction& direction) const {
  return direction - 2 * dot(direction, normal_) * normal_;
}

Direction Sky::beside(const Place& other, const Direction& direction) const {
  const bool is_across = (dot(other, normal_) < -kRounding) != (dot(direction, normal_) < 0);
  return is_flat_ && is_across ? mirrored(direction) : direction;
}

// It is odd about the plane, and about the pole.
double Sky::rise_at(double cosine, double sine) const {
  if (!roundness_) return std::atan2(sine, cosine);
  const double size = std::abs(sine);
  return std::copysign(1 - cosine + *roundness_ * (cosine < 0 ? 2 - size : size), sine);
}

double Sky::angle_at(double rise) const {
  if (!roundness_) return rise;
  const double at_pole = 1 + *roundness_;
  const double size = std::min(std::abs(rise), 2 * at_pole);
  const double near = std::min(size, 2 * at_pole - size);
  const double angle = std::acos((1 - near) / std::hypot(1, *roundness_)) - std::atan(*roundness_);
  return std::copysign(size > at_pole ? kTwoPi / 2 - angle : angle, rise);
}

// The other way round may be shorter, unless it leads behind a flat array.
double Sky::shortest(double rise) const {
  return is_flat_ ? rise : std::remainder(rise, 2 * rise_at(-1, 0));
}

Sky::Chart Sky::chart_at(const Direction& direction) const {
  const Place unit = 1 / radius_ * (direction - centre_);
  Chart chart{};
  chart.up = dot(unit, normal_) < -kRounding ? -1 * normal_ : normal_;
  chart.sine = std::max(dot(unit, chart.up), 0.0);
  const Place level = unit - dot(unit, chart.up) * chart.up;
  chart.cosine = length_of(level);
  chart.level = chart.cosine > 1e-9 ? 1 / chart.cosine * level : length_;
  chart.aside = cross(chart.up, chart.level);
  chart.clearance =
      is_flat_ ? rise_at(chart.cosine, chart.sine) : std::numeric_limits<double>::infinity();
  if (axes() == 2 && elevation_.low_deg > -90) heed_edge(direction, elevation_.low_deg, 1, chart);
  if (axes() == 2 && elevation_.high_deg < 90) heed_edge(direction, elevation_.high_deg, -1, chart);
  return chart;
}

// A step can be bounded only along an axis, so the axes turn to face the nearest edge.
void Sky::heed_edge(const Direction& direction, double edge_deg, double sense, Chart& chart) const {
  const auto [sideways, away] = tangents_in(chart);
  const double slope = std::hypot(sideways[2], away[2]);
  if (slope < 1e-9) return;
  const Step inward = {sense * sideways[2] / slope, sense * away[2] / slope};
  const Step step = step_in(chart, toward(azimuth_of(direction), edge_deg));
  if (std::hypot(step[0], step[1]) >= chart.clearance) return;
  chart.inward = inward;
  chart.clearance = std::max(-step[0] * inward[0] - step[1] * inward[1], 0.0);
}

std::array<Place, 2> Sky::tangents_in(const Chart& chart) const {
  const double sine = roundness_ ? std::max(chart.sine, kLeastSine) : chart.sine;
  const double rate = roundness_ ? sine + *roundness_ * chart.cosine : 1;
  return {chart.aside, 1 / rate * (chart.cosine * chart.up - sine * chart.level)};
}

Step Sky::step_in(const Chart& chart, const Direction& to) const {
  const Place unit = 1 / radius_ * (to - centre_);
  const double level = dot(unit, chart.level);
  const double up = dot(unit, chart.up);
  const double within = std::max(std::hypot(level, up), kRounding);
  return {std::atan2(dot(unit, chart.aside), within),
          rise_at(level / within, up / within) - rise_at(chart.cosine, chart.sine)};
}

std::array<Place, 2> Sky::tangents(const Direction& direction) const {
  const Chart chart = chart_at(direction);
  const auto [sideways, away] = tangents_in(chart);
  if (axes() == 1) return {kTwoPi * radius_ * away};
  const auto [x, y] = chart.inward;
  return {kTwoPi * (y * sideways - x * away), kTwoPi * (x * sideways + y * away)};
}

Direction Sky::moved(const Direction& direction, Step step) const {
  const Chart chart = chart_at(direction);
  const auto [x, y] = chart.inward;
  const double sideways = axes() == 1 ? 0 : y * step[0] + x * step[1];
  const double away = axes() == 1 ? step[0] : y * step[1] - x * step[0];
  const double rise = shortest(rise_at(chart.cosine, chart.sine) + kTwoPi * away);
  const Complex off = std::polar(1.0, is_flat_ && rise <= 0 ? 0 : angle_at(rise));
  const Complex round = turn(sideways);
  const Place unit = round.real() * (off.real() * chart.level + off.imag() * chart.up) +
                     round.imag() * chart.aside;
  return axes() == 1 ? centre_ + radius_ * unit : nearest(unit);
}

Step Sky::step_between(const Direction& from, const Direction& to) const {
  const Chart chart = chart_at(from);
  const auto [sideways, away] = step_in(chart, beside(chart.up, to));
  const double rise = shortest(away) / kTwoPi;
  if (axes() == 1) return {rise};
  const auto [x, y] = chart.inward;
  return {y * sideways / kTwoPi - x * rise, x * sideways / kTwoPi + y * rise};
}

double Sky::clearance(const Direction& direction) const {
  return chart_at(direction).clearance / kTwoPi;
}

}  // namespace vernier
