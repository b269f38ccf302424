// Flawed arrays and hard scenes, on the ten-sensor ruler.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "stream/reporter.h"
#include "support/scenes.h"

namespace vernier::testing {

/// Sources at -31, 4 and 42 degrees, 10 dB above the noise, in 2,000 snapshots.
Experiment three_sources();

/// Gains off by 0.5 dB and phases by 5 degrees, in 20,000 snapshots.
Experiment slightly_off(const std::vector<double>& angles_deg, double noise);

/// The same for the three, with one more at 20 degrees that is 25 dB weaker.
Experiment slightly_off_with_weak_source();

/// A source at 20 degrees, and its echo at 30, 6 dB weaker.
Experiment source_with_echo();

/// In how many trials the estimate passes a check.
int count_trials(const Experiment& experiment, int trials,
                 const std::function<bool(const Estimate&)>& passes);

bool warning_says(const Estimate& estimate, const std::string& code, const std::string& words);

/// The three sources through fully random phases, after calibrating on one source for as long.
Score calibrated_score(int trials);

struct DeadSensorScore {
  int named = 0;
  double rmse_over_bound = 0;  ///< of the other nine sensors
};
DeadSensorScore dead_sensor_score(int trials);

/// Trials in which `--coherent` finds both paths within 0.2 degrees, and no third.
int echoes_resolved(int trials);

/// One estimate for each window of this length, as a stream gives them.
std::vector<Report> stream_of(const Experiment& experiment, std::uint64_t window,
                              std::uint64_t seed);

/// Trials in which two sources that cross keep their ids.
int crossings_kept(int trials, std::uint64_t window = 2000, int windows = 40);

struct WarmScore {
  int agreed = 0;  ///< windows with the same sources, to within a tenth of an error bar
  int warm_steps = 0;
  int cold_steps = 0;
};

/// A stream's estimates of a steady scene, against each window's alone.
WarmScore warm_against_cold(const Experiment& steady, int windows);

}  // namespace vernier::testing
