#include "support/scenes.h"

#include <algorithm>
#include <cmath>

#include "support/bound.h"

namespace vernier::testing {
namespace {

std::vector<double> fan_of(int count) {
  std::vector<double> angles(count);
  for (int i = 0; i < count; ++i) angles[i] = -60 + 120.0 * i / (count - 1);
  return angles;
}

}  // namespace

Ruler ten_sensors() { return Ruler({0, 1, 4, 10, 16, 22, 28, 30, 33, 35}); }

Scene scene_at(const std::vector<double>& angles_deg, double noise) {
  Scene scene{.sources = {}, .noise = noise};
  for (const double angle : angles_deg) {
    scene.sources.push_back({0.5 * std::sin(angle / kDegreesPerRadian), 1});
  }
  return scene;
}

std::vector<Experiment> accuracy_experiments() {
  Scene weak = scene_at({-20, 15, 33}, 0.003);
  weak.sources.back().power = 0.001;
  return {{"three", scene_at({-31, 4, 42}, 0.1), 200},
          {"loud", scene_at({-31, 4, 42}, 0.001), 200},
          {"faint", scene_at({-31, 4, 42}, 10), 200},
          {"close", scene_at({-40, 10, 10.5}, 0.1), 500},
          {"weak", weak, 1000},
          {"fifteen", scene_at(fan_of(15), 0.1), 1000},
          {"twentyfour", scene_at(fan_of(24), 1), 2000}};
}

WindowSums simulate(const Experiment& experiment, std::uint64_t seed) {
  Simulator simulator(experiment.ruler, experiment.scene, experiment.format, experiment.snapshots,
                      seed);
  Accumulator accumulator(experiment.ruler.sensors(), experiment.format);
  for (auto batch = simulator.read(1024); !batch.empty(); batch = simulator.read(1024)) {
    accumulator.add(batch);
  }
  return accumulator.sums();
}

Estimate run(const Experiment& experiment, std::uint64_t seed) {
  return estimate(experiment.ruler, simulate(experiment, seed), experiment.options);
}

Score score(const Experiment& experiment, int trials) {
  return score(experiment, trials, [&](std::uint64_t seed) { return run(experiment, seed); });
}

Score score(const Experiment& experiment, int trials,
            const std::function<Estimate(std::uint64_t)>& trial) {
  const auto& truth = experiment.scene.sources;
  const std::vector<double> bounds = frequency_bounds(experiment);
  Score result;
  double errors = 0;
  double least_errors = 0;
  for (int seed = 1; seed <= trials; ++seed) {
    const Estimate found = trial(seed);
    result.warned += found.warnings.empty() ? 0 : 1;
    for (const Warning& warning : found.warnings) ++result.warnings[warning.code];
    if (found.sources.size() != truth.size()) continue;
    ++result.right_count;
    for (std::size_t i = 0; i < truth.size(); ++i) {
      const double angle = std::asin(2 * truth[i].frequency);
      const double error = found.sources[i].angle_deg.value_or(1e3) - angle * kDegreesPerRadian;
      errors += square(error);
      least_errors += square(2 * bounds[i] / std::cos(angle) * kDegreesPerRadian);
      if (std::abs(error) <= 2 * found.sources[i].angle_std_deg.value_or(0)) {
        ++result.within_two_bars;
      }
    }
  }
  result.rmse_over_bound = std::sqrt(errors / least_errors);
  result.within_two_bars /= static_cast<double>(result.right_count * truth.size());
  return result;
}

bool has_warning(const Estimate& estimate, const std::string& code) {
  return std::any_of(estimate.warnings.begin(), estimate.warnings.end(),
                     [&](const Warning& warning) { return warning.code == code; });
}

}  // namespace vernier::testing
