// Scenes and measures that the tests and the benchmarks share.
#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "capture/simulator.h"
#include "vernier/estimate.h"

namespace vernier::testing {

/// Ten sensors that measure every distance up to 35.
Ruler ten_sensors();

/// Sources of power 1 at these angles, for a spacing of half a wavelength.
Scene scene_at(const std::vector<double>& angles_deg, double noise);

struct Experiment {
  std::string name;
  Scene scene;
  std::uint64_t snapshots = 0;
  Ruler ruler = ten_sensors();
  EstimatorOptions options = {.spacing = 0.5};
  SampleFormat format = SampleFormat::kCf32;
};

/// The seven scenes by which `ml` is judged.
std::vector<Experiment> accuracy_experiments();

WindowSums simulate(const Experiment& experiment, std::uint64_t seed);
Estimate run(const Experiment& experiment, std::uint64_t seed);

struct Score {
  int right_count = 0;  ///< trials with the true number of sources; the next two cover only those
  double rmse_over_bound = 0;
  double within_two_bars = 0;  ///< a share
  int warned = 0;
  std::map<std::string, int> warnings;
};

/// The scene's sources must be in rising order.
Score score(const Experiment& experiment, int trials);

/// The same, with each trial's estimate made from its seed in some other way.
Score score(const Experiment& experiment, int trials,
            const std::function<Estimate(std::uint64_t)>& trial);

bool has_warning(const Estimate& estimate, const std::string& code);

}  // namespace vernier::testing
