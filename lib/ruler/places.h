// Sensors' places and directions, in the frame of Place.
#pragma once

#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include "vernier/ruler.h"

namespace vernier {

/// A line that has no grid gives frequencies as if it had one of this spacing.
inline constexpr double kGridlessSpacing = 0.5;

inline Place operator+(const Place& a, const Place& b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}
inline Place operator-(const Place& a, const Place& b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}
inline Place operator*(double factor, const Place& a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}
inline double dot(const Place& a, const Place& b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}
inline double length_of(const Place& a) { return std::sqrt(dot(a, a)); }

/// The unit vector toward a source. A line's angle is an azimuth at the elevation 0.
Place toward(double azimuth_deg, double elevation_deg);
double azimuth_of(const Place& direction);
double elevation_of(const Place& direction);

/// Into [0, 360).
double compass(double degrees);

/// In steps. Marks lie along x.
Place place_of(const Ruler& ruler, std::size_t sensor);
std::vector<Place> places_of(const Ruler& ruler);

/// The same, from the first sensor.
std::vector<Place> offsets_of(const Ruler& ruler);

/// The share of its power that one direction has in the other's plain beam, if they are so far
/// apart. One step of the places is `spacing` wavelengths.
double likeness(std::span<const Place> places, const Place& apart, double spacing = 1);

/// In steps, and on a circulant the short way round.
double distance_between(const Ruler& ruler, std::size_t a, std::size_t b);

/// The longest distance between two sensors, in steps.
double length_of(const Ruler& ruler);

/// Whether its sources have an angle, and not an azimuth and an elevation.
bool is_line(const Ruler& ruler);

/// The covariance of the places, a row for each axis.
std::array<Place, 3> second_moments(const Ruler& ruler);

/// Along which a grid's columns and rows count: the two on which the places differ, if only two.
std::optional<std::array<std::size_t, 2>> plane_axes(const std::vector<Place>& places);

}  // namespace vernier
