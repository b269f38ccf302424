#include "estimate/describe_sky.h"

#include <algorithm>
#include <utility>

#include "estimate/readings.h"

namespace vernier {
namespace {

using Steps = std::array<Place, 2>;

// What the spectrum draws of a wave: its azimuth, or on a line its frequency.
Toeplitz::Line line_of(const Sky& sky, bool on_line, const fit::Wave& wave, double power) {
  return {on_line ? kGridlessSpacing * wave.direction[0] : wrap(azimuth_of(wave.direction) / 360),
          power, frequency_per_width(sky, on_line, wave.direction, wave.extent()) * wave.width,
          wave.shape};
}

// A peak lies in the plane that touches the sphere, or along a ring.
ToeplitzParts::InPlane in_plane_of(const Sky& sky, const Steps& steps, const fit::Wave& wave) {
  const Direction& u = wave.direction;
  const auto moment = [&](const Place& a, const Place& b) {
    const Place along = {u[1], -u[0], 0};
    return square(kTwoPi * wave.width) * (sky.axes() == 1 || wave.level
                                              ? dot(a, along) * dot(b, along)
                                              : dot(a, b) - dot(a, u) * dot(b, u));
  };
  const auto& [x, y] = steps;
  return {{wrap(dot(x, u)), wrap(dot(y, u))}, {moment(x, x), moment(x, y), moment(y, y)}};
}

// The rms of ‖T - T̃‖ / ‖T‖, as if the waves were orthogonal. A direction's error turns the phase
// across as much of the grid as the wave is coherent over, and costs at most √2 times its norm.
double error_on_grid(const Setting& setting, const Steps& steps, const fit::Fit& fit,
                     const std::vector<Sighting>& waves, double noise) {
  const Ruler& ruler = setting.selection.ruler;
  const std::array<double, 2> sizes = {1.0 * ruler.columns(), 1.0 * ruler.rows()};
  const double points = sizes[0] * sizes[1];
  const auto m = static_cast<double>(ruler.sensors());
  const double snapshots = fit.worth * setting.observation.snapshots();
  double total = noise;
  for (const Sighting& wave : waves) total += wave.power;
  double whole = square(noise / total) / points;
  double error = whole / (m * snapshots);
  for (const Sighting& wave : waves) {
    const std::array<Place, 2> tangents = setting.places()->sky().tangents(wave.direction);
    const double share = wave.power / total;
    double norm = square(share);
    double turning = 0;
    for (const std::size_t axis : {0, 1}) {
      const Eigen::Vector2d slope(dot(steps[axis], tangents[0]), dot(steps[axis], tangents[1]));
      const double lobes =
          std::hypot(1, 2 * std::sqrt(std::numbers::pi) * sizes[axis] * slope.norm() * wave.width);
      norm /= lobes;
      turning += square(kTwoPi * sizes[axis] / lobes) / 6 * slope.dot(wave.covariance * slope);
    }
    const double of_power =
        square(1 + (total - wave.power) / (m * wave.power + 1e-300)) / snapshots;
    const double of_width = wave.width == 0 ? 0 : square(wave.width_std / wave.width);
    whole += norm + 2 * share * noise / total / points;
    error += norm * std::min(turning + of_power + of_width + (wave.rivals.empty() ? 0 : 0.2), 2.0);
  }
  return std::sqrt(error / whole);
}

}  // namespace

Estimate describe_sky(const Setting& setting, const fit::Explanation& explanation, double roughness,
                      const MotionWidths& widest) {
  const PlacesManifold& manifold = *setting.places();
  const fit::Fit& fit = explanation.fit;
  const bool on_line = is_line(setting.selection.whole);
  const std::vector<Sighting> waves = sightings_of(setting, explanation, roughness);
  Estimate result;
  result.noise = levels_of(setting, fit.model).noise;
  const bool is_counted = setting.options.sources == 0 && !setting.observation.wide();
  const Aliases aliases(manifold, setting.options.sector);
  add_sources(manifold, aliases, on_line, setting.options,
              is_counted ? gathered(setting, fit, waves, widest) : waves, result);

  std::vector<Toeplitz::Line> lines;
  std::vector<ToeplitzParts::InPlane> in_plane;
  Steps steps = manifold.grid().value_or(Steps());
  for (Place& step : steps) step = manifold.scale_at(setting.options.spacing) * step;
  for (Index w = 0; w < fit.model.size(); ++w) {
    fit::Wave wave = fit.model.waves[w];
    in_plane.push_back(in_plane_of(manifold.sky(), steps, wave));
    wave.direction = aliases.of(waves[w])[0];
    lines.push_back(line_of(manifold.sky(), on_line, wave, waves[w].power));
  }
  result.toeplitz =
      matrix_on(setting.selection.ruler, std::move(lines), std::move(in_plane), result.noise);
  if (manifold.grid())
    result.toeplitz_error = error_on_grid(setting, steps, fit, waves, result.noise);
  return result;
}

Toeplitz matrix_on(const Ruler& ruler, std::vector<Toeplitz::Line> lines,
                   std::vector<ToeplitzParts::InPlane> in_plane, double noise) {
  if (ruler.columns() == 0)
    return Toeplitz::from_lines(is_gridless(ruler) ? 1 : ruler.aperture(), std::move(lines), noise);
  Toeplitz matrix =
      Toeplitz::from_lines(std::size_t{ruler.columns()} * ruler.rows(), std::move(lines), noise);
  ToeplitzParts::lay_in_plane(matrix, ruler.columns(), std::move(in_plane));
  return matrix;
}

Toeplitz matrix_of_sources(const Ruler& ruler, const std::vector<Source>& sources, double noise,
                           double share) {
  std::vector<Toeplitz::Line> lines;
  std::vector<ToeplitzParts::InPlane> in_plane;
  for (const Source& source : sources) {
    lines.push_back({source.frequency, share * source.power, source.width});
    if (const auto& along = source.grid_frequencies; !along.empty())
      in_plane.push_back({{along[0], along[1]}, {}});
  }
  return matrix_on(ruler, std::move(lines), std::move(in_plane), noise);
}

}  // namespace vernier
