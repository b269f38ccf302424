#include <fmt/core.h>

#include "bench.h"
#include "support/scenes.h"

namespace vernier::bench {

void accuracy() {
  using namespace vernier::testing;
  constexpr int kTrials = 100;
  fmt::print("| Scene | Right count of {} | RMSE over the bound | Within two error bars |\n",
             kTrials);
  fmt::print("| --- | --- | --- | --- |\n");
  for (const Experiment& experiment : accuracy_experiments()) {
    const Score result = score(experiment, kTrials);
    fmt::print("| {} | {} | {:.2f} | {:.1f} % |\n", experiment.name, result.right_count,
               result.rmse_over_bound, 100 * result.within_two_bars);
  }
  fmt::print("| pure noise | {} | | |\n", score({"", scene_at({}, 1), 1000}, kTrials).right_count);
}

}  // namespace vernier::bench
