#include <fmt/core.h>

#include "bench.h"
#include "support/shapes.h"

namespace vernier::bench {
namespace {

using namespace vernier::testing;

constexpr int kTrials = 100;

void print_heading() {
  fmt::print("| Scene | Right count of {} | RMSE over the bound | Within two error bars |\n",
             kTrials);
  fmt::print("| --- | --- | --- | --- |\n");
}

void print_row(const std::string& name, const Score& result) {
  fmt::print("| {} | {} | {:.2f} | {:.1f} % |\n", name, result.right_count, result.rmse_over_bound,
             100 * result.within_two_bars);
}

}  // namespace

void accuracy() {
  print_heading();
  for (const Experiment& experiment : accuracy_experiments())
    print_row(experiment.name, score(experiment, kTrials));
  fmt::print("| pure noise | {} | | |\n", score({"", scene_at({}, 1), 1000}, kTrials).right_count);
}

void shapes() {
  print_heading();
  for (Experiment& experiment : shape_experiments()) {
    print_row(experiment.name, score_in_sky(experiment, kTrials));
    if (experiment.name != "circle" && experiment.name != "sky") continue;
    experiment.scene.gain_error_db = 0.5;
    experiment.scene.phase_error_deg = 5;
    print_row(experiment.name + ", off by 0.5 dB and 5°", score_in_sky(experiment, kTrials));
  }
}

void time_shape(const Arguments& arguments) {
  for (const Experiment& experiment : shape_experiments()) {
    if (experiment.name != arguments.at(0)) continue;
    const WindowSums sums = simulate(experiment, std::stoul(arguments.at(1)));
    fmt::print("{}\n", seconds_per_call(
                           [&] { estimate(experiment.ruler, sums, experiment.options); }, 0.2));
  }
}

}  // namespace vernier::bench
