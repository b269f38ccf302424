#include "ruler/layout.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "fail.h"
#include "ruler/geometry.h"
#include "ruler/places.h"

namespace vernier {
namespace {

// Of a step and of a wavelength: a sensor that is moved onto a grid turns by at most 0.7 degrees.
constexpr double kSnapTolerance = 0.002;
constexpr double kToleranceOfNamedGrid = 0.02;  // of a step, as on a line

// Places that are written to the millimetre all stand on a grid, but not on one worth having.
constexpr double kFinestSpacing = 0.1;
constexpr double kStepsAlwaysWorthIt = 32;

std::optional<Layout> on_marks(const std::vector<Place>& places, double pitch) {
  if (!stand_in_line(places)) return std::nullopt;
  try {
    Grid grid = fit_grid(places, pitch);
    return Layout{Ruler(std::move(grid.marks)), grid.pitch};
  } catch (const Error&) {
    if (pitch > 0) throw;
    return std::nullopt;
  }
}

double nearest_distance(const std::vector<Place>& places) {
  double nearest = HUGE_VAL;
  for (std::size_t a = 0; a < places.size(); ++a) {
    for (std::size_t b = 0; b < a; ++b)
      nearest = std::min(nearest, length_of(places[a] - places[b]));
  }
  return nearest;
}

// From the corner of the box that holds them all.
std::vector<Place> from_corner(std::vector<Place> places) {
  Place corner = places[0];
  for (const Place& place : places) {
    for (const std::size_t axis : {0, 1, 2}) corner[axis] = std::min(corner[axis], place[axis]);
  }
  for (Place& place : places) place = place - corner;
  return places;
}

std::vector<double> sorted_coordinates(const std::vector<Place>& places) {
  std::vector<double> coordinates;
  for (const Place& place : places)
    coordinates.insert(coordinates.end(), place.begin(), place.end());
  std::ranges::sort(coordinates);
  return coordinates;
}

struct Snapped {
  std::vector<Place> steps;
  double worst = 0;  // metres from the grid
  std::size_t channel = 0;
};

Snapped snap(const std::vector<Place>& offsets, double pitch) {
  Snapped snapped;
  for (const Place& offset : offsets) {
    Place step = (1 / pitch) * offset;
    for (double& coordinate : step) coordinate = std::round(coordinate);
    if (const double off = length_of(offset - pitch * step); off > snapped.worst) {
      snapped.worst = off;
      snapped.channel = snapped.steps.size();
    }
    snapped.steps.push_back(step);
  }
  return snapped;
}

Layout on_named_grid(const std::vector<Place>& metres, double pitch) {
  Snapped snapped = snap(from_corner(metres), pitch);
  if (snapped.worst > kToleranceOfNamedGrid * pitch) {
    refuse(
        "Channel {} is {:.3g} mm off a grid with the pitch {:g} m. Leave out --pitch, since "
        "places in metres need none.",
        snapped.channel, 1000 * snapped.worst, pitch);
  }
  return {Ruler::from_places(std::move(snapped.steps)), pitch};
}

// The pitch divides every gap between the coordinates of both axes together.
std::optional<Layout> on_coarsest_grid(const std::vector<Place>& metres, double wavelength) {
  const double nearest = nearest_distance(metres);
  if (!(wavelength > 0)) wavelength = 2 * nearest;
  const std::vector<Place> offsets = from_corner(metres);
  const std::vector<double> coordinates = sorted_coordinates(offsets);
  double gap = coordinates.back();
  for (std::size_t i = 1; i < coordinates.size(); ++i) {
    const double each = coordinates[i] - coordinates[i - 1];
    if (each > 2 * kSnapTolerance * std::min(nearest, wavelength)) gap = std::min(gap, each);
  }
  for (int steps = 1; steps <= kMostStepsPerGap; ++steps) {
    // Working outward, each coordinate sharpens the pitch before the next is rounded to it.
    double pitch = gap / steps;
    for (const double coordinate : coordinates) {
      if (coordinate > pitch / 2) pitch = coordinate / std::round(coordinate / pitch);
    }
    if (pitch < std::min(kFinestSpacing * wavelength, coordinates.back() / kStepsAlwaysWorthIt))
      break;
    Snapped snapped = snap(offsets, pitch);
    if (snapped.worst > kSnapTolerance * std::min(pitch, wavelength)) continue;
    Ruler ruler = Ruler::from_places(std::move(snapped.steps));
    if (ruler.columns() != 0) return Layout{std::move(ruler), pitch};
  }
  return std::nullopt;
}

}  // namespace

Layout lay_out(const std::vector<Place>& metres, double pitch, double wavelength) {
  Layout anywhere{Ruler::from_places(metres), 1};
  if (is_line(anywhere.ruler)) return on_marks(metres, pitch).value_or(anywhere);
  if (pitch > 0) return on_named_grid(metres, pitch);
  return on_coarsest_grid(metres, wavelength).value_or(anywhere);
}

Layout lay_out_in_steps(const std::vector<Place>& places) {
  const Layout anywhere{Ruler::from_places(places)};
  return on_marks(places, 0).value_or(anywhere);
}

std::vector<Place> circle_of(std::size_t sensors, double radius) {
  std::vector<Place> places;
  for (std::size_t i = 0; i < sensors; ++i) {
    Place way = toward(360 * static_cast<double>(i) / static_cast<double>(sensors), 0);
    // Quarter turns are exact.
    for (double& coordinate : way) coordinate = std::abs(coordinate) < 1e-12 ? 0 : coordinate;
    places.push_back(radius * way);
  }
  return places;
}

bool same_array(const Layout& a, const Layout& b) {
  constexpr double kRounding = 1e-3;  // of the array's length
  const bool has_places = !a.ruler.places().empty();
  if (a.ruler.sensors() != b.ruler.sensors() || has_places == b.ruler.places().empty())
    return false;
  const double scale = has_places && a.pitch != 0 && b.pitch != 0 ? b.pitch / a.pitch : 1;
  const double within = has_places ? kRounding * length_of(a.ruler) : 0;
  for (std::size_t i = 1; i < a.ruler.sensors(); ++i) {
    const auto offset = [i](const Ruler& ruler) { return place_of(ruler, i) - place_of(ruler, 0); };
    if (length_of(offset(a.ruler) - scale * offset(b.ruler)) > within) return false;
  }
  return true;
}

}  // namespace vernier
