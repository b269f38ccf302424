#include "support/conditions.h"

#include <algorithm>

namespace vernier::testing {

Experiment three_sources() { return {"", scene_at({-31, 4, 42}, 0.1), 2000}; }

Experiment slightly_off(const std::vector<double>& angles_deg, double noise) {
  Experiment experiment{"", scene_at(angles_deg, noise), 20000};
  experiment.scene.gain_error_db = 0.5;
  experiment.scene.phase_error_deg = 5;
  return experiment;
}

Experiment slightly_off_with_weak_source() {
  Experiment experiment = slightly_off({-31, 4, 20, 42}, 0.1);
  experiment.scene.sources[2].power = std::pow(10, -2.5);
  return experiment;
}

Experiment source_with_echo() {
  Experiment experiment{"", scene_at({20, 30}, 0.1), 2000};
  experiment.scene.sources[1].power = 0.25;
  experiment.scene.sources[1].echo_of = 0;
  return experiment;
}

int count_trials(const Experiment& experiment, int trials,
                 const std::function<bool(const Estimate&)>& passes) {
  int count = 0;
  for (int seed = 1; seed <= trials; ++seed) count += passes(run(experiment, seed)) ? 1 : 0;
  return count;
}

bool warning_says(const Estimate& estimate, const std::string& code, const std::string& words) {
  return std::any_of(
      estimate.warnings.begin(), estimate.warnings.end(), [&](const Warning& warning) {
        return warning.code == code && warning.message.find(words) != std::string::npos;
      });
}

Score calibrated_score(int trials) {
  Experiment three = three_sources();
  three.scene.phase_error_deg = 360;
  return score(three, trials, [&](std::uint64_t seed) {
    three.scene.array_seed = seed;
    Experiment beacon = three;
    beacon.scene.sources = {{0.1, 1}};
    three.options.calibration = calibrate(three.ruler, simulate(beacon, seed + 1000), 0.1);
    return run(three, seed);
  });
}

DeadSensorScore dead_sensor_score(int trials) {
  DeadSensorScore result;
  for (std::uint32_t dead = 0; dead < 10; ++dead) {
    Experiment ten = three_sources();
    ten.scene.dead = {dead};
    Experiment nine = three_sources();
    auto marks = nine.ruler.marks();
    marks.erase(marks.begin() + dead);
    nine.ruler = Ruler(marks);
    const Score own = score(nine, trials / 10, [&](std::uint64_t seed) {
      Estimate found = run(ten, 100 * dead + seed);
      result.named += warning_says(found, "dead-sensor",
                                   std::string("Channel ").append(std::to_string(dead)) + ":")
                          ? 1
                          : 0;
      return found;
    });
    result.rmse_over_bound += square(own.rmse_over_bound) / 10;
  }
  result.rmse_over_bound = std::sqrt(result.rmse_over_bound);
  return result;
}

int echoes_resolved(int trials) {
  Experiment experiment = source_with_echo();
  experiment.options.coherent = true;
  return count_trials(experiment, trials, [](const Estimate& found) {
    return found.sources.size() == 2 && std::abs(*found.sources[0].angle_deg - 20) < 0.2 &&
           std::abs(*found.sources[1].angle_deg - 30) < 0.2;
  });
}

std::vector<Report> stream_of(const Experiment& experiment, std::uint64_t window,
                              std::uint64_t seed) {
  const StreamSettings settings{
      experiment.ruler, experiment.format, {window, window}, experiment.options, 1000};
  Simulator simulator(experiment.ruler, experiment.scene, experiment.format, experiment.snapshots,
                      seed);
  Windower windower(settings);
  Reporter reporter("test", 0, settings);
  std::vector<Report> reports;
  for (auto batch = simulator.read(window); !batch.empty(); batch = simulator.read(window)) {
    Admitted admitted = windower.admit({batch}, 0);
    reports.push_back(reporter.report(windower.consume(admitted).value()));
  }
  return reports;
}

int crossings_kept(int trials, std::uint64_t window, int windows) {
  int kept = 0;
  for (int seed = 1; seed <= trials; ++seed) {
    // From about -6 and 6 degrees, at speeds that differ from trial to trial.
    Random random(seed);
    Experiment crossing{"", {{{-0.05, 1}, {0.05, 1}}, 0.1}, window * windows};
    for (SceneSource& source : crossing.scene.sources) {
      source.drift =
          -source.frequency * (1.5 + random.uniform()) / static_cast<double>(crossing.snapshots);
    }
    const auto reports = stream_of(crossing, window, seed);
    const auto& before = reports[4].estimate->sources;
    const auto& after = reports.back().estimate->sources;
    kept += before.size() == 2 && after.size() == 2 && before[0].id == after[1].id &&
                    before[1].id == after[0].id
                ? 1
                : 0;
  }
  return kept;
}

WarmScore warm_against_cold(const Experiment& steady, int windows) {
  const std::uint64_t window = steady.snapshots;
  const StreamSettings settings{steady.ruler, steady.format, {window, window}, steady.options};
  Simulator simulator(steady.ruler, steady.scene, steady.format, 0, 1);
  Windower windower(settings);
  Reporter reporter("test", 0, settings);
  WarmScore score;
  // An estimator asks for the time at each step.
  const auto counter = [](int& steps) { return [&steps] { return ++steps < 0; }; };
  for (int i = 0; i < windows; ++i) {
    Admitted admitted = windower.admit({simulator.read(window)}, 0);
    const Window sums = windower.consume(admitted).value();
    const auto cold =
        examine(settings, sums, {.sources = {}, .out_of_time = counter(score.cold_steps)}).sources;
    const auto warm = reporter.report(sums, counter(score.warm_steps)).estimate->sources;
    score.agreed +=
        std::ranges::equal(cold, warm,
                           [](const Source& a, const Source& b) {
                             return std::abs(a.frequency - b.frequency) < 0.1 * a.frequency_std;
                           })
            ? 1
            : 0;
  }
  return score;
}

}  // namespace vernier::testing
