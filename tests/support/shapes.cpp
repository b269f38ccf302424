#include "support/shapes.h"

#include <algorithm>
#include <utility>

#include "ruler/layout.h"
#include "ruler/places.h"
#include "support/bound.h"

namespace vernier::testing {

Ruler circle(std::size_t sensors, double radius) {
  return Ruler::from_places(circle_of(sensors, radius));
}

Ruler ten_in_plane() {
  return Ruler::from_places(
      {{0, 0}, {1, 0}, {4, 0}, {6, 0}, {0, 1}, {0, 4}, {0, 6}, {2, 5}, {5, 3}, {6, 6}});
}

Experiment sky_experiment(std::string name, Ruler ruler, double spacing,
                          const std::vector<Course>& courses, std::uint64_t snapshots) {
  Experiment experiment{std::move(name),
                        {.sources = {}, .spacing = spacing},
                        snapshots,
                        std::move(ruler),
                        {.spacing = spacing}};
  for (const Course& course : courses) experiment.scene.sources.push_back({.course = course});
  return experiment;
}

std::vector<Experiment> shape_experiments() {
  std::vector<Course> round;
  round.reserve(14);
  for (int i = 0; i < 14; ++i) round.push_back({360.0 * i / 14, i % 2 == 0 ? 30.0 : 55.0});
  std::vector experiments = {
      sky_experiment("circle", circle(5, 0.4), 1, {{20}, {140}, {255}}, 500),
      sky_experiment("close", circle(5, 0.4), 1, {{100}, {108}}, 2000),
      sky_experiment("six", circle(5, 0.4), 1, {{10}, {65}, {130}, {185}, {240}, {305}}, 5000),
      sky_experiment("sky", ten_in_plane(), 0.5, {{30, 25}, {150, 60}, {280, 40}}, 500),
      sky_experiment("fourteen", ten_in_plane(), 0.5, round, 5000)};
  for (const int ring : {0, 1, 2}) experiments[ring].options.elevation = {0, 0};
  return experiments;
}

std::array<double, 2> error_of(const Source& source, const Course& truth) {
  const double azimuth = source.azimuth_deg.value_or(source.angle_deg.value_or(0));
  return {std::remainder(azimuth - truth.azimuth_deg, 360),
          source.elevation_deg.value_or(0) - truth.elevation_deg};
}

Score score_in_sky(const Experiment& experiment, int trials) {
  const auto bounds = angle_bounds(experiment, {{experiment.options.spacing, 1}});
  const std::size_t axes = bounds.at(0)[1] == 0 ? 1 : 2;
  Score result;
  for (int seed = 1; seed <= trials; ++seed) {
    const Estimate found = run(experiment, seed);
    result.warned += found.warnings.empty() ? 0 : 1;
    for (const Warning& warning : found.warnings) ++result.warnings[warning.code];
    if (found.sources.size() != bounds.size()) continue;
    ++result.right_count;
    for (std::size_t i = 0; i < bounds.size(); ++i) {
      const Course truth = experiment.scene.sources[i].course.value_or(Course());
      const Source source = std::ranges::max(found.sources, {}, [&](const Source& each) {
        const auto [azimuth, elevation] = error_of(each, {});
        return dot(toward(azimuth, elevation), toward(truth.azimuth_deg, truth.elevation_deg));
      });
      const std::array bars = {source.azimuth_std_deg.value_or(source.angle_std_deg.value_or(0)),
                               source.elevation_std_deg.value_or(0)};
      for (std::size_t axis = 0; axis < axes; ++axis) {
        const double error = error_of(source, truth)[axis];
        result.rmse_over_bound += square(error / bounds[i][axis]);
        result.within_two_bars += std::abs(error) <= 2 * bars[axis] ? 1 : 0;
      }
    }
  }
  const auto angles = static_cast<double>(result.right_count * bounds.size() * axes);
  result.rmse_over_bound = std::sqrt(result.rmse_over_bound / angles);
  result.within_two_bars /= angles;
  return result;
}

}  // namespace vernier::testing
