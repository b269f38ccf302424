#include "array/azimuths.h"

#include <algorithm>

namespace vernier {
namespace {

// As many times a lone source's there as it is here.
StepCovariance covariance_at(const PlacesManifold& manifold, const Sighting& sighting,
                             const Direction& direction) {
  if (direction == sighting.direction) return sighting.covariance;
  const StepCovariance here = manifold.phase_sensitivity(sighting.direction, 1);
  double factor = 0;
  for (Index axis = 0; axis < manifold.axes(); ++axis)
    factor = std::max(factor, sighting.covariance(axis, axis) / here(axis, axis));
  return factor * manifold.phase_sensitivity(direction, 1);
}

// Angles bend near the zenith and a flat array's plane, so each error bar is half the farthest
// reach of the ellipse of two. In degrees: of the azimuth, and of the elevation.
std::array<double, 2> error_bars(const Sky& sky, const Direction& direction,
                                 const StepCovariance& covariance) {
  constexpr double kFarthest = 0.45;  // turns
  constexpr double kStraight = 0.05;
  const int points = sky.axes() == 1 ? 2 : 24;
  const double a = std::sqrt(covariance(0, 0));
  const double b = a > 0 ? covariance(1, 0) / a : 0;
  const double c = std::sqrt(std::max(covariance(1, 1) - b * b, 0.0));
  const double azimuth = azimuth_of(direction);
  const double elevation = elevation_of(direction);
  std::array<double, 2> bars{};
  // The rim of a large one may pass the angle's farthest reach, so smaller ones are followed too.
  const double reach = 2 * std::max(a, std::hypot(b, c));
  const int rings = reach > kStraight ? 6 : 1;
  for (int i = 0; i < rings * points; ++i) {
    const int ring = i / points;
    const Complex z =
        2 * std::min(kFarthest / reach, 1.0) * (1 - 1.0 * ring / rings) * turn(1.0 * i / points);
    const Direction edge = sky.moved(direction, {a * z.real(), b * z.real() + c * z.imag()});
    bars[0] = std::max(bars[0], 180 * std::abs(wrap((azimuth_of(edge) - azimuth) / 360)));
    if (sky.axes() == 2) bars[1] = std::max(bars[1], std::abs(elevation_of(edge) - elevation) / 2);
  }
  // The ellipse bulges between the points.
  const double bulge = sky.axes() == 1 ? 1 + 1e-9 : 1 / std::cos(kTwoPi / 2 / points);
  return {std::min(bulge * bars[0], 90.0), bulge * bars[1]};
}

// Of a line, whose sources are ahead of it.
double angle_on_line(const Direction& direction) {
  return std::atan2(direction[0], std::abs(direction[1])) * kDegreesPerRadian;
}

void put_on_line(const Sky& sky, const std::vector<Direction>& directions,
                 const StepCovariance& covariance, const EstimatorOptions& options,
                 Source& source) {
  const Direction& direction = directions[0];
  source.frequency = kGridlessSpacing * direction[0];
  source.frequency_std = kGridlessSpacing * std::min(kTwoPi * std::sqrt(covariance(0, 0)), 1.0);
  const double angle = angle_on_line(direction);
  source.angle_deg = angle;
  source.angle_std_deg = error_bars(sky, direction, covariance)[0];
  for (const Direction& alias : std::span(directions).subspan(1))
    source.aliases_deg.push_back(angle_on_line(alias));
  std::ranges::sort(source.aliases_deg);
  if (const auto heading = options.heading_deg)
    source.bearings_deg = {compass(*heading + angle), compass(*heading + 180 - angle)};
}

void put_in_sky(const PlacesManifold& manifold, const std::vector<Direction>& directions,
                const StepCovariance& covariance, const EstimatorOptions& options, Source& source) {
  const Sky& sky = manifold.sky();
  const Direction& direction = directions[0];
  const auto elevation = [&](const Direction& each) {
    return std::clamp(elevation_of(each), sky.elevation().low_deg, sky.elevation().high_deg) + 0.0;
  };
  const double azimuth = azimuth_of(direction);
  const auto [azimuth_std, elevation_std] = error_bars(sky, direction, covariance);
  source.azimuth_deg = azimuth;
  source.azimuth_std_deg = azimuth_std;
  source.elevation_deg = elevation(direction);
  source.elevation_std_deg = elevation_std;
  source.frequency = wrap(azimuth / 360);
  source.frequency_std = azimuth_std / 360;
  for (const Direction& alias : std::span(directions).subspan(1)) {
    source.aliases_deg.push_back(azimuth_of(alias));
    source.alias_elevations_deg.push_back(elevation(alias));
  }
  if (options.heading_deg) source.bearings_deg = {compass(*options.heading_deg + azimuth)};
  if (const auto& grid = manifold.grid()) {
    for (const Place& step : *grid)
      source.grid_frequencies.push_back(
          wrap(manifold.scale_at(options.spacing) * dot(step, direction)));
  }
}

}  // namespace

double arc_of(const Sky& sky, const Direction& direction, bool level) {
  return level ? std::hypot(direction[0], direction[1]) : sky.radius();
}

// A round peak spans more of the azimuth, the higher it stands.
double frequency_per_width(const Sky& sky, bool on_line, const Direction& direction,
                           const Extent& extent) {
  if (on_line) return kGridlessSpacing * kTwoPi * std::abs(direction[1]);
  if (extent.level || sky.axes() == 1) return 1;
  return 1 / std::max({std::hypot(direction[0], direction[1]), 4 * extent.width, 1e-9});
}

void add_sources(const PlacesManifold& manifold, const Aliases& aliases, bool on_line,
                 const EstimatorOptions& options, const std::vector<Sighting>& sightings,
                 Estimate& result) {
  bool is_ambiguous = false;
  for (const Sighting& sighting : sightings) {
    const std::vector<Direction> directions = aliases.of(sighting);
    const StepCovariance covariance = covariance_at(manifold, sighting, directions[0]);
    is_ambiguous |= aliases.are_ambiguous(directions);
    Source& source = result.sources.emplace_back();
    source.power = sighting.power;
    const double unit = frequency_per_width(manifold.sky(), on_line, directions[0],
                                            {.width = sighting.width, .level = sighting.level});
    source.width = unit * sighting.width;
    source.width_std = unit * sighting.width_std;
    source.spread_deg =
        360 * arc_of(manifold.sky(), sighting.direction, sighting.level) * sighting.width;
    source.shape = sighting.shape;
    on_line ? put_on_line(manifold.sky(), directions, covariance, options, source)
            : put_in_sky(manifold, directions, covariance, options, source);
  }
  std::ranges::sort(result.sources, {}, order_of);
  if (!is_ambiguous) return;
  result.warnings.push_back(
      {"ambiguous-angle",
       "Several directions fit about as well: see the aliases. Give a sector or an elevation that "
       "holds only one of them, or move the sensors closer."});
}

}  // namespace vernier
