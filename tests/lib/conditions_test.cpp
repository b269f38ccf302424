// Real arrays' faults. `./dev bench conditions` runs the same with more trials.
#include "support/conditions.h"

#include "accumulate/operations.h"
#include "support/refusal.h"
#include "support/sweep.h"

namespace vernier::testing {
namespace {

Experiment one_source() { return {"", scene_at({20}, 0.1), 2000}; }

void expect_right_count_and_wide_bars(const Experiment& experiment) {
  const Score result = score(experiment, 30);
  EXPECT_GE(result.right_count, 29);
  EXPECT_GE(result.within_two_bars, 0.85);
  EXPECT_EQ(result.warnings.size(), 1U);
  EXPECT_TRUE(result.warnings.contains("imperfect-array"));
}

TEST(ImperfectArray, ShowsNoGhostsForGainAndPhaseErrors) {
  for (const double noise : {0.1, 1e-4}) {
    expect_right_count_and_wide_bars(slightly_off({20}, noise));
    expect_right_count_and_wide_bars(slightly_off({-31, 4, 42}, noise));
  }
}

TEST(ImperfectArray, KeepsAWeakRealSource) {
  expect_right_count_and_wide_bars(slightly_off_with_weak_source());
}

TEST(ImperfectArray, ShowsNoGhostsForOversamplingOrUnequalNoise) {
  Experiment experiment = three_sources();
  experiment.scene.oversampling = 8;
  expect_right_count_and_wide_bars(experiment);
  experiment.scene.oversampling = 1;
  experiment.scene.noise_error_db = 2;
  expect_right_count_and_wide_bars(experiment);
}

TEST(ImperfectArray, HearsNoSourceWhenEachReceiverHasOnlyItsOwnNoise) {
  Experiment unsynchronized{"", scene_at({}, 1), 2000};
  unsynchronized.scene.noise_error_db = 5;
  EXPECT_EQ(score(unsynchronized, 40).right_count, 40);
}

TEST(ImperfectArray, FindsMoreSourcesThanSensors) {
  Experiment crowded = accuracy_experiments()[6];
  crowded.scene.noise = 0.1;
  crowded.snapshots = 5000;
  for (const double degrees : {1, 5}) {
    crowded.scene.phase_error_deg = degrees;
    crowded.scene.gain_error_db = degrees / 10;
    Score result = score(crowded, 8);
    EXPECT_EQ(result.right_count, 8);
    EXPECT_EQ(result.warnings["model-mismatch"], 0);
  }
}

// With so little noise, ghosts gain more at first than the errors do.
TEST(ImperfectArray, IsNotDisownedOnFewSensorsWithLittleNoise) {
  Experiment loud = slightly_off({-1.5, 25}, 1e-5);
  loud.ruler = Ruler({0, 1, 4, 9, 11});
  loud.snapshots = 2000;
  expect_right_count_and_wide_bars(loud);
}

TEST(ImperfectArray, DoesNotPassForAWeakSourceOnAPerfectOne) {
  Score result = score({"", scene_at({20}, 16), 2000, Ruler({0, 1, 4, 6})}, 30);
  EXPECT_GE(result.right_count, 29);
  EXPECT_EQ(result.warnings["model-mismatch"], 0);
}

TEST(Calibration, MakesRandomPhasesNearlyAsGoodAsAPerfectArray) {
  const Score calibrated = calibrated_score(100);
  EXPECT_GE(calibrated.right_count, 95);
  EXPECT_LE(calibrated.rmse_over_bound, 1.5 * score(three_sources(), 100).rmse_over_bound);
  EXPECT_GE(calibrated.within_two_bars, 0.9);
  EXPECT_LE(calibrated.warned, 5);
}

TEST(Calibration, FindsKnownGainsAndTheNoiseThatTheyLeave) {
  std::vector<Complex> gains(10, 1);
  gains[3] = std::polar(0.5, 2.0);
  gains[7] = std::polar(2.0, -1.0);
  Experiment beacon = one_source();
  beacon.scene.noise_error_db = 4;
  beacon.scene.array_seed = 1;
  WindowSums sums = simulate(beacon, 1);
  divide_by_gains(sums, gains);
  beacon.options.calibration = calibrate(beacon.ruler, sums, beacon.scene.sources[0].frequency);
  for (std::size_t i = 0; i < 10; ++i)
    EXPECT_LT(std::abs(beacon.options.calibration->gains[i] * gains[i] - 1.0), 0.05);

  sums = simulate(beacon, 2);
  divide_by_gains(sums, gains);
  EXPECT_TRUE(estimate(beacon.ruler, sums, beacon.options).warnings.empty());
}

TEST(Calibration, RefusesARecordingWithNoDominantSource) {
  const auto calibrate_on = [](const Scene& scene) {
    calibrate(ten_sensors(), simulate({"", scene, 2000}, 1), 0);
  };
  EXPECT_TRUE(refuses([&] { calibrate_on(scene_at({}, 1)); }, "no dominant source"));
  EXPECT_TRUE(refuses([&] { calibrate_on(scene_at({0, 25}, 0.1)); }, "no dominant source"));
  EXPECT_TRUE(refuses([&] { calibrate_on(scene_at({}, 0)); }, "no dominant source"));
  Scene dead = scene_at({0}, 0.1);
  dead.dead = {4};
  EXPECT_TRUE(refuses([&] { calibrate_on(dead); }, "Channel 4"));
}

TEST(Diagnosis, SaysToCalibrateOrToCalibrateAgain) {
  Experiment random = three_sources();
  random.scene.phase_error_deg = 360;
  EXPECT_EQ(score(random, 10).warnings["model-mismatch"], 10);
  random.scene.sources.resize(1);
  random.options.calibration = {std::vector<Complex>(10, 1)};
  EXPECT_GE(count_trials(random, 10,
                         [](const Estimate& found) {
                           return warning_says(found, "model-mismatch", "Calibrate again");
                         }),
            9);
}

TEST(Diagnosis, NamesADeadSensorAndGoesOnWithTheRest) {
  const DeadSensorScore result = dead_sensor_score(100);
  EXPECT_GE(result.named, 99);
  EXPECT_LE(result.rmse_over_bound, 1.3);
}

TEST(Diagnosis, FallsBackOnMlWhenADeadSensorLeavesHoles) {
  Experiment silent{"", scene_at({20}, 0), 500, ten_sensors(), {Method::kAverage, 0, 0.5}};
  silent.scene.dead = {9};
  const Estimate found = run(silent, 1);
  EXPECT_TRUE(warning_says(found, "dead-sensor", "Channel 9"));
  EXPECT_NEAR(*found.sources.at(0).angle_deg, 20, 0.01);
}

TEST(Diagnosis, DoesNotTakeACancellationForADeadSensor) {
  // Sources at ±30° cancel at every odd distance, and mark 1 has no other.
  EXPECT_EQ(
      score({"", scene_at({-30, 30}, 0.1), 2000, Ruler({0, 1, 4, 6})}, 20).warnings["dead-sensor"],
      0);
}

TEST(Diagnosis, NamesBothOfTwoCopiedChannels) {
  const WindowSums copied =
      select_channels(simulate(one_source(), 1), {0, 1, 2, 3, 4, 5, 2, 7, 8, 9});
  const Estimate found = estimate(ten_sensors(), copied, {.spacing = 0.5});
  EXPECT_TRUE(warning_says(found, "duplicate-channel", "Channels 2, 6"));
  ASSERT_EQ(found.sources.size(), 1U);
  EXPECT_NEAR(*found.sources[0].angle_deg, 20, 0.03);
}

TEST(Diagnosis, NamesSwappedCables) {
  Experiment swapped{"", scene_at({-37, 20}, 0.1), 2000};
  swapped.scene.swapped = {2, 5};
  EXPECT_EQ(count_trials(swapped, 5,
                         [](const Estimate& found) {
                           return warning_says(found, "model-mismatch", "Channels 2 and 5");
                         }),
            5);
}

TEST(Diagnosis, NoticesTheNearField) {
  Experiment near = one_source();
  for (const double curvature : {8e-4, 4e-3}) {
    near.scene.curvature = curvature;
    EXPECT_TRUE(warning_says(run(near, 1), "model-mismatch", "near field")) << curvature;
  }
}

// Its frequency, spacing * sin(angle), runs evenly over the band.
TEST(Diagnosis, TakesTooWideABandForOneSourceWithAWidth) {
  Experiment wide = one_source();
  wide.scene.bandwidth = 0.3;
  const Estimate found = run(wide, 1);
  ASSERT_EQ(found.sources.size(), 1U);
  const double centre = 0.5 * std::sin(20 / kDegreesPerRadian);
  const double width = centre * 0.3 / std::sqrt(12);
  // Each snapshot has one frequency, so their mean is only so good.
  EXPECT_NEAR(found.sources[0].frequency, centre, 3 * width / std::sqrt(2000));
  EXPECT_NEAR(found.sources[0].width, width, 1e-3);
}

TEST(Diagnosis, NoticesClippingInIntegersAndInFloats) {
  Experiment loud = one_source();
  loud.format = SampleFormat::kCi16;
  EXPECT_TRUE(warning_says(run(loud, 1), "clipping", "Channels 0, 1"));
  loud.format = SampleFormat::kCf32;
  loud.scene.clip = 1.5;
  EXPECT_TRUE(has_warning(run(loud, 1), "clipping"));
  for (const double power : {1e-4, 1e-3, 0.02}) {
    const Experiment quiet{"", {{{0.1, power}}, power}, 2000, ten_sensors(),
                           {}, SampleFormat::kCu8};
    EXPECT_FALSE(has_warning(run(quiet, 1), "clipping")) << power;
  }
}

TEST(Diagnosis, NoticesAnOffsetAndRemovesItWhenAsked) {
  Experiment offset = one_source();
  offset.scene.offset = 5;
  EXPECT_TRUE(has_warning(run(offset, 1), "dc-offset"));
  offset.options.remove_mean = true;
  const Estimate found = run(offset, 1);
  EXPECT_EQ(found.sources.size(), 1U);
  EXPECT_TRUE(found.warnings.empty());
}

TEST(Diagnosis, LeavesACleanArrayAloneWithAMisfitOfOne) {
  double misfit = 0;
  EXPECT_GE(count_trials(three_sources(), 100,
                         [&](const Estimate& found) {
                           misfit += found.misfit / 100;
                           return found.warnings.empty();
                         }),
            99);
  EXPECT_NEAR(misfit, 1, 0.05);
  EXPECT_GT(run(slightly_off({20}, 0.1), 1).misfit, 10);
}

TEST(Coherent, ResolvesAnEchoThatTheDefaultFitWarnsOf) {
  EXPECT_GE(echoes_resolved(100), 95);
  EXPECT_TRUE(warning_says(run(source_with_echo(), 1), "model-mismatch", "--coherent"));
}

TEST(Coherent, HasHonestErrorBarsAndNoGhostsOnAnImperfectArray) {
  Experiment echo = source_with_echo();
  echo.options.coherent = true;
  EXPECT_NEAR(score(echo, 100).within_two_bars, 0.95, 0.04);
  echo.scene.gain_error_db = 0.5;
  echo.scene.phase_error_deg = 5;
  const Score result = score(echo, 50);
  EXPECT_GE(result.right_count, 47);
  EXPECT_GE(result.within_two_bars, 0.85);
}

TEST(Coherent, TakesNoSmallErrorsForFaintPathsInAFewSnapshots) {
  Experiment few = slightly_off({20}, 0.003);
  few.scene.phase_error_deg = 3;
  few.scene.gain_error_db = 0.3;
  few.snapshots = 5;
  few.options.coherent = true;
  EXPECT_GE(score(few, 40).right_count, 38);
}

TEST(Coherent, DoesNotExplainRandomPhasesWithManyPaths) {
  for (Experiment random : {one_source(), three_sources()}) {
    random.scene.phase_error_deg = 360;
    random.options.coherent = true;
    EXPECT_EQ(score(random, 20).warnings["model-mismatch"], 20);
  }
}

TEST(Coherent, CountsTwoPathsOnFourSensors) {
  Experiment echo = source_with_echo();
  echo.ruler = Ruler({0, 1, 4, 6});
  echo.options.coherent = true;
  EXPECT_GE(score(echo, 20).right_count, 19);
}

TEST(Coherent, NeedsOnlyOneSnapshot) {
  Experiment single = source_with_echo();
  single.options.coherent = true;
  single.snapshots = 1;
  single.scene.noise = 1e-4;
  EXPECT_GE(score(single, 50).right_count, 45);
  single.scene.sources.clear();
  EXPECT_GE(score(single, 50).right_count, 49);
}

TEST(Coherent, TakesUncorrelatedSourcesAndRealSamplesToo) {
  Experiment three = three_sources();
  three.options.coherent = true;
  EXPECT_LE(score(three, 50).rmse_over_bound, 1.2);
  three.scene.sources = {{0.2, 2}};
  three.format = SampleFormat::kRf32;
  const Estimate found = run(three, 1);
  ASSERT_EQ(found.sources.size(), 2U);
  EXPECT_NEAR(found.sources[0].frequency, -0.2, 2e-4);
  EXPECT_NEAR(found.sources[1].power, 1, 0.1);
}

TEST(Tracking, KeepsIdsThroughACrossing) {
  EXPECT_GE(crossings_kept(20), 18);
  EXPECT_GE(crossings_kept(20, 200, 100), 18);
}

TEST(Tracking, TakesNoBlurForAThirdSourceBetweenTwoThatCross) {
  Experiment crossing{"", {{{-0.087, 1}, {0.087, 1}}, 0.1}, 60'000};
  for (SceneSource& source : crossing.scene.sources) source.drift = -source.frequency / 30'000;
  const auto reports = stream_of(crossing, 1000, 1);
  for (std::size_t i = 5; i < reports.size(); ++i)
    EXPECT_LE(reports[i].estimate->sources.size(), 2U) << i;
}

TEST(Tracking, KeepsAnIdThroughAFadeAndGivesTheRate) {
  Experiment moving{"", scene_at({0, 40}, 0.1), 30 * 500};
  moving.scene.sources[0].drift = 1e-6;
  moving.scene.sources[0].fade = {10 * 500, 15 * 500};
  const auto reports = stream_of(moving, 500, 1);
  EXPECT_EQ(reports[12].estimate->sources.size(), 1U);
  const Source& source = reports.back().estimate->sources.at(0);
  EXPECT_EQ(source.id, reports[0].estimate->sources[0].id);
  EXPECT_NEAR(source.frequency_rate, 1e-6, 2e-7);
  // 1e-6 cycles a snapshot, at 1,000 snapshots a second and half a wavelength, is 0.002 rad/s.
  EXPECT_NEAR(*source.angle_rate_deg_s, 0.002 * kDegreesPerRadian, 0.025);
}

TEST(Tracking, WarmAndColdStartsAgreeAndWarmOnesTakeFewerSteps) {
  Experiment steady = three_sources();
  for (const double phase_error_deg : {0, 5}) {
    steady.scene.phase_error_deg = phase_error_deg;
    steady.scene.gain_error_db = phase_error_deg / 10;
    const WarmScore result = warm_against_cold(steady, 60);
    EXPECT_GE(result.agreed, 59);
    EXPECT_LT(result.warm_steps, 0.7 * result.cold_steps);
  }
}

// The hints are those of another scene, on another array, and say that its sources move fast.
TEST(Tracking, WrongHintsChangeNothing) {
  for (const Experiment& experiment : {three_sources(), slightly_off({-31, 4, 42}, 0.1)}) {
    for (int seed = 1; seed <= 10; ++seed) {
      Random random(seed);
      const WindowSums sums = simulate(experiment, seed);
      Hints hints{.sources = {}, .warm = true};
      for (const SceneSource& source : experiment.scene.sources)
        hints.sources.push_back({source.frequency + 0.03 * random.normal(), 1, 0.03});
      for (int i = 0; i < 10; ++i) hints.array.gains.push_back(1.0 + 0.3 * random.complex_normal());
      hints.array.noise.assign(10, 1);
      const Estimate cold = estimate(experiment.ruler, sums, experiment.options);
      const Estimate warm = estimate(experiment.ruler, sums, experiment.options, hints);
      ASSERT_EQ(warm.sources.size(), 3U);
      for (std::size_t i = 0; i < 3; ++i)
        EXPECT_NEAR(warm.sources[i].frequency, cold.sources[i].frequency,
                    0.1 * cold.sources[i].frequency_std);
      EXPECT_EQ(warm.warnings.size(), cold.warnings.size());
    }
  }
}

TEST(Sweep, RandomCasesAreRightOrSayWhyNot) {
  SweepScore result;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    const SweepCase drawn(seed);
    if (drawn.settings.ruler.sensors() <= (drawn.settings.wideband ? 6 : 16))
      result.add(drawn, drawn.run());
  }
  EXPECT_GE(result.trusted, 80);
  EXPECT_LE(result.wrong, 2);
  EXPECT_LE(result.blamed, 1);
  EXPECT_GE(result.found, 0.95 * result.resolved);
}

TEST(Bearings, GiveTheFrontAndTheBack) {
  Experiment behind{"", scene_at({160}, 0.1), 2000};
  for (const auto& [heading, front, back] :
       {std::tuple(0.0, 20.0, 160.0), {350, 10, 150}, {-90, 290, 70}}) {
    behind.options.heading_deg = heading;
    const Source source = run(behind, 1).sources.at(0);
    ASSERT_EQ(source.bearings_deg.size(), 2U);
    EXPECT_NEAR(source.bearings_deg[0], front, 0.03);
    EXPECT_NEAR(source.bearings_deg[1], back, 0.03);
  }
}

}  // namespace
}  // namespace vernier::testing
