#include "support/conditions.h"

#include <fmt/core.h>

#include "bench.h"

namespace vernier::bench {

void conditions() {
  using namespace vernier::testing;
  constexpr int kTrials = 100;
  const auto row = [](const std::string& condition, const std::string& result) {
    fmt::print("| {} | {} |\n", condition, result);
    std::fflush(stdout);
  };
  const auto count_and_bars = [&](const std::string& condition, const Experiment& experiment) {
    const Score result = score(experiment, kTrials);
    row(condition, fmt::format("right count in {}; {:.0f} % within two error bars",
                               result.right_count, 100 * result.within_two_bars));
  };
  fmt::print("| Condition | Of {} trials |\n| --- | --- |\n", kTrials);
  for (const int decibels : {10, 40}) {
    const double noise = std::pow(10, -decibels / 10.0);
    count_and_bars(fmt::format("Slightly off, 1 source at {} dB", decibels),
                   slightly_off({20}, noise));
    count_and_bars(fmt::format("Slightly off, 3 sources at {} dB", decibels),
                   slightly_off({-31, 4, 42}, noise));
  }
  count_and_bars("Slightly off, and a fourth source 25 dB weaker", slightly_off_with_weak_source());
  Experiment flawed = three_sources();
  flawed.scene.oversampling = 8;
  count_and_bars("Oversampled 8 times", flawed);
  flawed.scene.oversampling = 1;
  flawed.scene.noise_error_db = 2;
  count_and_bars("Noise unequal by 2 dB", flawed);

  const Score clean = score(three_sources(), kTrials);
  const Score calibrated = calibrated_score(kTrials);
  row("Random phases, calibrated",
      fmt::format(
          "right count in {}; RMSE {:.2f} times a perfect array's; {:.0f} % within two error bars",
          calibrated.right_count, calibrated.rmse_over_bound / clean.rmse_over_bound,
          100 * calibrated.within_two_bars));
  flawed = three_sources();
  flawed.scene.phase_error_deg = 360;
  row("Random phases, not calibrated",
      fmt::format("`model-mismatch` in {}", score(flawed, kTrials).warnings["model-mismatch"]));
  const DeadSensorScore dead = dead_sensor_score(kTrials);
  row("One dead sensor", fmt::format("named in {}; RMSE {:.2f} times the bound for the other nine",
                                     dead.named, dead.rmse_over_bound));
  row("An echo 6 dB weaker and 10° away, `--coherent`",
      fmt::format("both within 0.2°, and no third, in {}", echoes_resolved(kTrials)));
  row("Two sources that cross", fmt::format("ids kept in {}", crossings_kept(kTrials)));
  row("A steady scene",
      fmt::format("warm and cold starts agree in {}; slightly off, in {}",
                  warm_against_cold(three_sources(), kTrials).agreed,
                  warm_against_cold(slightly_off({-31, 4, 42}, 0.1), kTrials).agreed));
  row("A clean array", fmt::format("no warning in {}", kTrials - clean.warned));
}

}  // namespace vernier::bench
