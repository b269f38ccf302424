#include "array/outline.h"

#include <algorithm>

namespace vernier {
namespace {

constexpr double kFlatDepth = 0.05;  // wavelengths
constexpr double kThin = 0.25;

// Jacobi's rotation, after which the places spread along `a` at least as far as along `b`.
void align(const Outline& outline, Place& a, Place& b) {
  const double angle =
      std::atan2(2 * outline.moment(a, b), outline.moment(a, a) - outline.moment(b, b)) / 2;
  const Place turned = std::cos(angle) * a + std::sin(angle) * b;
  b = std::cos(angle) * b - std::sin(angle) * a;
  a = turned;
}

// A tilt counts only if it moves a sensor by more than a flat array's depth.
Place facing_front(const Place& normal, double radius) {
  for (const std::size_t axis : {2, 1}) {
    if (std::abs(normal[axis]) > std::min(kFlatDepth / radius, kThin))
      return std::copysign(1.0, normal[axis]) * normal;
  }
  return std::copysign(1.0, normal[0]) * normal;
}

}  // namespace

Outline::Outline(const Ruler& ruler, double spacing, bool from_above)
    : moments(second_moments(ruler)),
      length{1, 0, 0},
      breadth(from_above ? Place{0, 0, 1} : Place{0, 1, 0}),
      normal(from_above ? Place{0, 1, 0} : Place{0, 0, 1}) {
  constexpr int kSweeps = 6;
  Place mean{};
  for (const Place& place : ruler.places()) mean = mean + place;
  mean = 1 / static_cast<double>(ruler.sensors()) * mean;
  for (const Place& place : ruler.places()) places.push_back(spacing * (place - mean));
  for (Place& row : moments) row = spacing * spacing * row;

  if (from_above) align(*this, length, normal);
  for (int sweep = 0; sweep < kSweeps && !from_above; ++sweep) {
    align(*this, length, breadth);
    align(*this, length, normal);
    align(*this, breadth, normal);
  }
  double radius = 0;
  for (const Place& place : places) {
    depth = std::max(depth, std::abs(dot(place, normal)));
    radius = std::max(radius, length_of(place));
  }
  normal = facing_front(normal, radius);
  const double next = lobes_along(from_above ? length : breadth);
  roundness = lobes_along(normal) / std::max(next, 1e-6 * radius);
}

double Outline::lobes_along(const Place& vector) const {
  return std::sqrt(12 * std::max(moment(vector, vector), 0.0));
}

bool Outline::is_thin() const { return roundness < kThin; }

bool Outline::is_flat() const { return is_thin() && depth <= kFlatDepth; }

}  // namespace vernier
