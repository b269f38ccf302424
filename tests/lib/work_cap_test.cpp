#include <cmath>

#include "estimate/window.h"
#include "support/clusters.h"
#include "support/refusal.h"

namespace vernier::testing {
namespace {

using Estimator = std::function<Estimate(const Hints&)>;

struct Capped {
  Estimate estimate;
  int polls;
};

// Time runs out after so many polls.
Capped run_capped(const Estimator& estimator, int allowed) {
  int polls = 0;
  Estimate result = estimator({.sources = {}, .out_of_time = [&] { return ++polls > allowed; }});
  return {std::move(result), polls};
}

void expect_sound(const Estimate& estimate) {
  EXPECT_TRUE(std::isfinite(estimate.noise + estimate.misfit));
  EXPECT_TRUE(std::isfinite(std::abs(estimate.toeplitz.column(2).at(1))));
  for (const Source& source : estimate.sources) {
    EXPECT_TRUE(std::isfinite(source.frequency + source.power + source.frequency_std));
    EXPECT_GT(source.frequency_std, 0);
  }
}

// Wherever it is stopped, it only unwinds, which takes a few polls for each source or band.
void expect_to_stop_anywhere(const Estimator& estimator) {
  const Capped whole = run_capped(estimator, INT32_MAX);
  const Estimate uncapped = estimator({});
  ASSERT_FALSE(uncapped.sources.empty());
  ASSERT_EQ(whole.estimate.sources.size(), uncapped.sources.size());
  EXPECT_EQ(whole.estimate.sources[0].frequency, uncapped.sources[0].frequency);
  EXPECT_TRUE(run_capped(estimator, 0).estimate.sources.size() < uncapped.sources.size());
  for (int allowed = 0; allowed < whole.polls; allowed += 1 + whole.polls / 23) {
    const Capped cut = run_capped(estimator, allowed);
    EXPECT_LE(cut.polls - allowed, 150) << allowed << " of " << whole.polls;
    expect_sound(cut.estimate);
  }
}

Estimator estimator_of(const Experiment& experiment) {
  return [experiment, sums = simulate(experiment, 1)](const Hints& hints) {
    return estimate(experiment.ruler, sums, experiment.options, hints);
  };
}

TEST(WorkCap, StopsMlOnCleanAndOnHopelessArrays) {
  Experiment fifteen = accuracy_experiments()[5];
  expect_to_stop_anywhere(estimator_of(fifteen));
  fifteen.options.sources = 15;
  expect_to_stop_anywhere(estimator_of(fifteen));
  Experiment scrambled{"", scene_at({20}, 0.1), 500, Ruler({0, 1, 2, 6, 10, 13})};
  scrambled.scene.phase_error_deg = 360;
  expect_to_stop_anywhere(estimator_of(scrambled));
}

TEST(WorkCap, KeepsTheSourcesThatMlFoundInTime) {
  const Estimator fifteen = estimator_of(accuracy_experiments()[5]);
  const Estimate half = run_capped(fifteen, run_capped(fifteen, INT32_MAX).polls / 2).estimate;
  EXPECT_GT(half.sources.size(), 0U);
  EXPECT_LT(half.sources.size(), 15U);
  EXPECT_FALSE(has_warning(half, "model-mismatch"));
}

TEST(WorkCap, StopsTheSearchForCoherentSources) {
  Experiment echo{"", scene_at({-31, 4, 42}, 0.1), 500};
  echo.scene.sources[1].echo_of = 0;
  echo.options.coherent = true;
  expect_to_stop_anywhere(estimator_of(echo));
}

TEST(WorkCap, StopsEachMethodAtALargeAperture) {
  for (const auto& [method, kind] : {std::pair(Method::kMl, RulerKind::kType1),
                                     {Method::kMusic, RulerKind::kComplete},
                                     {Method::kVote, RulerKind::kType2},
                                     {Method::kSft, RulerKind::kSft}}) {
    SCOPED_TRACE(name_of(method));
    const Ruler ruler = design_ruler({.kind = kind, .aperture = 1024});
    expect_to_stop_anywhere(
        estimator_of({"", clustered_scene(1024, true, 1), 300, ruler, {.method = method}}));
  }
}

TEST(WorkCap, StopsTheWidebandSearch) {
  const Wideband band{.pitch = 0.04, .speed = 343, .low_hz = 500, .high_hz = 3500};
  const StreamSettings settings{
      .ruler = Ruler({0, 1, 4, 6}), .sample_rate = 16000, .wideband = band};
  const Scene scene{.sources = {{-0.5, 1}, {0.3, 1}}, .wideband = SceneBand{band, 16000}};
  Simulator simulator(settings.ruler, scene, settings.format, 16000, 1);
  Windower windower(settings);
  Admitted admitted = windower.admit({simulator.read(16000)}, 0);
  windower.consume(admitted);
  expect_to_stop_anywhere(
      [&](const Hints& hints) { return estimate(settings, windower.window(), hints); });
}

}  // namespace
}  // namespace vernier::testing
