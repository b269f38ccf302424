#include "room/directions.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "room/bounce.h"

namespace vernier::room {
namespace {

// Per lobe at the top of the band, and at most so many radians apart.
constexpr double kOnOneAxis = 8;
constexpr double kOnTwoAxes = 3.5;
constexpr double kCoarsestOnOneAxis = 0.035;
constexpr double kCoarsestOnTwoAxes = 0.08;

// Two talkers are at least so many lobes apart, and so many radians: a head, 2 m away.
constexpr double kUnresolved = 0.25;
constexpr double kHead = 0.075;

Direction at_sine(double sine) {
  sine = std::clamp(sine, -1.0, 1.0);
  return {sine, std::sqrt(1 - square(sine)), 0};
}

// The heights that a sky spans, on the unit sphere.
std::array<double, 2> heights_of(const Sky& sky) {
  return {toward(0, sky.elevation().low_deg)[2], toward(0, sky.elevation().high_deg)[2]};
}

double apart_for(double lobes, Index axes) {
  return axes == 1 ? std::min(1 / (kOnOneAxis * lobes), kCoarsestOnOneAxis)
                   : std::min(1 / (kOnTwoAxes * lobes), kCoarsestOnTwoAxes);
}

}  // namespace

Directions::Directions(double wavelengths)
    : lobes_(std::max(wavelengths, 1.0)), apart_(apart_for(lobes_, 1)) {}

Directions::Directions(const PlacesManifold& manifold)
    : manifold_(&manifold),
      lobes_(1 / (kTwoPi * manifold.lobe())),
      apart_(apart_for(lobes_, manifold.axes())) {}

// A belt that is narrower than a cell is as good as a ring.
double Directions::count() const {
  if (manifold_ == nullptr) return std::ceil(2 / apart_) + 1;
  if (is_disc()) return std::ceil(std::numbers::pi * square(1 / apart_ + 0.5));
  const auto [low, high] = heights_of(manifold_->sky());
  return std::ceil(kTwoPi / apart_ * std::max((high - low) / apart_, 1.0));
}

bool Directions::is_disc() const {
  return manifold_->axes() == 2 && manifold_->outline().is_flat();
}

std::vector<Direction> Directions::all() const {
  const double total = count();
  std::vector<Direction> directions;
  for (std::size_t i = 0; i < static_cast<std::size_t>(total); ++i) {
    const auto place = static_cast<double>(i);
    if (manifold_ == nullptr) {
      directions.push_back(at_sine(2 * place / (total - 1) - 1));
      continue;
    }
    // Fibonacci's spiral
    const double turns = place * (manifold_->axes() == 1 ? 1 / total : std::numbers::phi);
    const double share = (place + 0.5) / total;
    if (const auto direction = is_disc() ? on_disc(turns, share) : on_globe(turns, share))
      directions.push_back(*direction);
  }
  return directions;
}

// A flat array hears only the part of a direction that lies in its plane. A belt may be narrower
// than a cell, so every cell that comes near the sky counts.
std::optional<Direction> Directions::on_disc(double turns, double share) const {
  const Sky& sky = manifold_->sky();
  const Outline& outline = manifold_->outline();
  const double radius = std::min((1 + apart_ / 2) * std::sqrt(share), 1.0);
  const Complex level = radius * turn(turns);
  const Direction front = level.real() * outline.length + level.imag() * outline.breadth +
                          std::sqrt(1 - square(radius)) * sky.front();
  for (const Direction& side : {front, sky.mirrored(front)}) {
    const Direction nearest = sky.nearest(side);
    if (lobes_between(nearest, side) < apart_ * lobes_ / 2) return nearest;
  }
  return std::nullopt;
}

// The two sides of an array that is flat from above sound alike.
std::optional<Direction> Directions::on_globe(double turns, double share) const {
  const Sky& sky = manifold_->sky();
  const auto [low, high] = heights_of(sky);
  const Direction direction =
      toward(360 * turns, kDegreesPerRadian * std::asin(std::lerp(low, high, share)));
  if (manifold_->outline().is_flat() && dot(direction, sky.front()) < -1e-9) return std::nullopt;
  return direction;
}

std::vector<Direction> Directions::around(const Direction& direction) const {
  const bool has_two_axes = manifold_ != nullptr && manifold_->axes() == 2;
  const int reach = has_two_axes ? 5 : 7;
  const int across = has_two_axes ? reach : 0;
  const double step = apart_ / reach;
  std::vector<Direction> directions;
  for (int i = -reach; i <= reach; ++i) {
    for (int j = -across; j <= across; ++j) {
      directions.push_back(manifold_ == nullptr ? at_sine(direction[0] + i * step)
                                                : manifold_->moved(direction, {i * step / kTwoPi,
                                                                               j * step / kTwoPi}));
    }
  }
  return directions;
}

Direction Directions::nearest(const Place& vector) const {
  return manifold_ == nullptr ? at_sine(vector[0] / length_of(vector))
                              : manifold_->sky().nearest(vector);
}

double Directions::lobes_between(const Direction& a, const Direction& b) const {
  return manifold_ == nullptr ? lobes_ * std::abs(a[0] - b[0]) : manifold_->lobes_between(a, b);
}

bool Directions::are_one(const Direction& a, const Direction& b) const {
  return lobes_between(a, b) < std::max(kUnresolved, kHead * lobes_);
}

bool Directions::may_bounce(const Direction& talker, const Direction& echo) const {
  return manifold_ == nullptr ? may_bounce_on_line(talker[0], echo[0])
                              : may_bounce_in_sky(talker, echo);
}

}  // namespace vernier::room
