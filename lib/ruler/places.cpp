#include "ruler/places.h"

#include <algorithm>

#include "numeric/circle.h"

namespace vernier {

Place toward(double azimuth_deg, double elevation_deg) {
  const Complex round = turn(azimuth_deg / 360);
  const Complex up = turn(elevation_deg / 360);
  return {up.real() * round.imag(), up.real() * round.real(), up.imag()};
}

double azimuth_of(const Place& direction) {
  return compass(std::atan2(direction[0], direction[1]) * kDegreesPerRadian);
}

double elevation_of(const Place& direction) {
  return std::atan2(direction[2], std::hypot(direction[0], direction[1])) * kDegreesPerRadian;
}

// A tiny negative angle rounds up to the whole turn.
double compass(double degrees) {
  const double within = degrees - 360 * std::floor(degrees / 360);
  return within < 360 ? within : 0;
}

Place place_of(const Ruler& ruler, std::size_t sensor) {
  return ruler.places().empty() ? Place{1.0 * ruler.marks()[sensor], 0, 0} : ruler.places()[sensor];
}

std::vector<Place> places_of(const Ruler& ruler) {
  std::vector<Place> places(ruler.sensors());
  for (std::size_t i = 0; i < places.size(); ++i) places[i] = place_of(ruler, i);
  return places;
}

std::vector<Place> offsets_of(const Ruler& ruler) {
  std::vector<Place> offsets = places_of(ruler);
  for (Place& offset : offsets) offset = offset - place_of(ruler, 0);
  return offsets;
}

double likeness(std::span<const Place> places, const Place& apart, double spacing) {
  Complex beam;
  for (const Place& place : places) beam += turn(spacing * dot(place, apart));
  return std::norm(beam / static_cast<double>(places.size()));
}

double distance_between(const Ruler& ruler, std::size_t a, std::size_t b) {
  const double direct = length_of(place_of(ruler, a) - place_of(ruler, b));
  return ruler.circulant() ? std::min(direct, ruler.aperture() - direct) : direct;
}

double length_of(const Ruler& ruler) {
  if (ruler.places().empty()) {
    const auto [lowest, highest] = std::ranges::minmax(ruler.marks());
    return highest - lowest;
  }
  double longest = 0;
  for (std::size_t a = 0; a < ruler.sensors(); ++a) {
    for (std::size_t b = 0; b < a; ++b) longest = std::max(longest, distance_between(ruler, a, b));
  }
  return longest;
}

bool is_line(const Ruler& ruler) {
  return std::ranges::all_of(ruler.places(),
                             [](const Place& place) { return place[1] == 0 && place[2] == 0; });
}

std::array<Place, 3> second_moments(const Ruler& ruler) {
  const double share = 1 / static_cast<double>(ruler.sensors());
  Place mean{};
  for (std::size_t i = 0; i < ruler.sensors(); ++i) mean = mean + share * place_of(ruler, i);
  std::array<Place, 3> moments{};
  for (std::size_t i = 0; i < ruler.sensors(); ++i) {
    const Place offset = place_of(ruler, i) - mean;
    for (std::size_t axis = 0; axis < moments.size(); ++axis)
      moments[axis] = moments[axis] + share * offset[axis] * offset;
  }
  return moments;
}

std::optional<std::array<std::size_t, 2>> plane_axes(const std::vector<Place>& places) {
  std::vector<std::size_t> axes;
  for (const std::size_t axis : {0, 1, 2}) {
    if (std::ranges::any_of(places, [&](const Place& p) { return p[axis] != places[0][axis]; }))
      axes.push_back(axis);
  }
  if (axes.size() != 2) return std::nullopt;
  return std::array{axes[0], axes[1]};
}

}  // namespace vernier
