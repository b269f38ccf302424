#include <cmath>
#include <numeric>

#include "estimate/hints.h"
#include "support/bound.h"
#include "support/refusal.h"
#include "support/scenes.h"

namespace vernier::testing {
namespace {

TEST(Bound, MatchesTheClosedFormForOneSource) {
  // var f = (1 + 1 / (m snr)) / (2 n snr (2π)² Σ (x - mean)²), and here Σ is 22.75.
  const Experiment one{"", scene_at({20}, 0.5), 100, Ruler({0, 1, 4, 6})};
  EXPECT_NEAR(frequency_bounds(one)[0], std::sqrt(1.125 / (400 * square(kTwoPi) * 22.75)), 1e-12);
}

class MlScene : public ::testing::TestWithParam<int> {};

TEST_P(MlScene, ReachesTheBoundWithHonestErrorBars) {
  const Score result = score(accuracy_experiments()[GetParam()], 100);
  EXPECT_GE(result.right_count, 95);
  EXPECT_LE(result.rmse_over_bound, 1.2);
  EXPECT_GE(result.within_two_bars, 0.90);
  EXPECT_LE(result.within_two_bars, 0.99);
  EXPECT_LE(result.warned, 1);
}

INSTANTIATE_TEST_SUITE_P(Accuracy, MlScene, ::testing::Range(0, 7), [](const auto& scene) {
  return accuracy_experiments()[scene.param].name;
});

TEST(Ml, FindsNoSourceInNoise) {
  for (const SampleFormat format : {SampleFormat::kCf32, SampleFormat::kRf32}) {
    for (const std::uint64_t snapshots : {1, 20, 1000}) {
      const Experiment noise{
          .name = "", .scene = scene_at({}, 1), .snapshots = snapshots, .format = format};
      EXPECT_GE(score(noise, 100).right_count, 99) << snapshots;
    }
  }
}

TEST(Ml, FindsAsManySourcesAsTheRulerHasDistancesAndNoMore) {
  Experiment six{"", scene_at({-55, -28, -8, 10, 30, 58}, 0.1), 5000, Ruler({0, 1, 4, 6})};
  six.options.sources = 6;
  EXPECT_LE(score(six, 20).rmse_over_bound, 1.4);
  six.options.sources = 7;
  EXPECT_TRUE(refuses([&] { run(six, 1); }, "the most it can resolve is 6"));
}

TEST(Ml, WarnsWhenAskedForSourcesThatAreNotThere) {
  const Estimate found = run({"", scene_at({20}, 0.1), 500, ten_sensors(), {.sources = 3}}, 1);
  EXPECT_EQ(found.sources.size(), 3U);
  EXPECT_TRUE(has_warning(found, "weak-source"));
}

TEST(Ml, RecoversTheToeplitzColumnBeyondTheMeasuredDistances) {
  const Experiment one{"", {{{0.1, 2}}, 0.5}, 20000, Ruler({7, 3, 0, 1}, 40)};
  const auto column = run(one, 1).toeplitz.column(100);
  ASSERT_EQ(column.size(), 40U);
  EXPECT_NEAR(column[0].real(), 2.5, 0.06);
  EXPECT_LT(std::abs(column[39] - std::polar(2.0, kTwoPi * 3.9)), 0.1);
}

TEST(Ml, ListsBothMembersOfARealPairAndNoTwinAtTheEdges) {
  const Scene scene{{{0, 1}, {0.21, 3}, {-0.5, 2}}, 0.1};
  for (const std::uint32_t told : {0, 4}) {
    const Estimate found =
        run({"", scene, 20000, ten_sensors(), {.sources = told}, SampleFormat::kRf32}, 1);
    ASSERT_EQ(found.sources.size(), 4U);
    const std::vector<SceneSource> expected = {{-0.5, 2}, {-0.21, 1.5}, {0, 1}, {0.21, 1.5}};
    for (std::size_t i = 0; i < 4; ++i) {
      EXPECT_NEAR(found.sources[i].frequency, expected[i].frequency, 1e-4);
      EXPECT_NEAR(found.sources[i].power, expected[i].power, 0.08);
      EXPECT_GT(found.sources[i].frequency_std, 0);
    }
    for (const Complex entry : found.toeplitz.column(36)) EXPECT_EQ(entry.imag(), 0);
  }
}

TEST(Ml, GivesRealSamplesHonestErrorBars) {
  const Experiment pairs{
      "", {{{0.013, 1}, {0.3, 1}}, 0.5}, 500, ten_sensors(), {}, SampleFormat::kRf64};
  double squares = 0;
  for (int seed = 1; seed <= 100; ++seed) {
    const Estimate found = run(pairs, seed);
    ASSERT_EQ(found.sources.size(), 4U) << seed;
    squares += square((found.sources[2].frequency - 0.013) / found.sources[2].frequency_std) +
               square((found.sources[3].frequency - 0.3) / found.sources[3].frequency_std);
  }
  EXPECT_NEAR(squares / 200, 1, 0.3);
}

TEST(Ml, GivesOneSourceWithNoNoiseAtAnyAmplitude) {
  for (const SampleFormat format : {SampleFormat::kCf32, SampleFormat::kCf64}) {
    for (const double amplitude : {1e-12, 1.0, 1e12}) {
      for (const std::uint64_t snapshots : {1, 30, 5000}) {
        const Scene scene{{{0.171, square(amplitude)}}, 0};
        const Estimate found = run({"", scene, snapshots, ten_sensors(), {}, format}, 1);
        ASSERT_EQ(found.sources.size(), 1U) << amplitude << ", " << snapshots;
        EXPECT_NEAR(found.sources[0].frequency, 0.171, 1e-6);
        EXPECT_NEAR(found.sources[0].power / found.lags[0].mean.real(), 1, 0.05);
        EXPECT_LT(found.noise, 1e-5 * found.sources[0].power);
        EXPECT_EQ(found.warnings.size(), snapshots == 1 ? 1U : 0U);
      }
    }
  }
}

// Unlike random samples, these round the same way in every snapshot.
TEST(Ml, GivesOneSourceForAConstantSnapshot) {
  std::vector<std::complex<float>> samples;
  const Ruler ruler = ten_sensors();
  for (int i = 0; i < 100'000; ++i) {
    for (const std::uint32_t mark : ruler.marks()) samples.emplace_back(0.9 * turn(0.171 * mark));
  }
  Accumulator accumulator(10, SampleFormat::kCf32);
  accumulator.add(bytes_of(samples));
  const Estimate found = estimate(ruler, accumulator.sums());
  ASSERT_EQ(found.sources.size(), 1U);
  EXPECT_NEAR(found.sources[0].frequency, 0.171, 1e-7);
  EXPECT_TRUE(found.warnings.empty());
}

TEST(Ml, SaysSoWhenEverySampleIsZero) {
  const Estimate found = run({"", scene_at({}, 0), 100}, 1);
  EXPECT_TRUE(found.sources.empty());
  EXPECT_EQ(found.noise, 0);
  EXPECT_EQ(found.toeplitz.column(2), std::vector<Complex>(2));
  EXPECT_TRUE(has_warning(found, "no-signal"));
}

// All marks but one are multiples of 1,000, so f + 1/1000 differs by a 1,000th of a turn on one
// sensor.
TEST(Ml, WarnsOfARivalLobeOnASparseRulerFromAnyStart) {
  const Experiment lone{"", {{{0.1001, 1}}, 1}, 2000, Ruler({0, 1000, 4001, 6000, 13000}), {}};
  const WindowSums sums = simulate(lone, 1);
  EXPECT_TRUE(has_warning(estimate(lone.ruler, sums), "ambiguous"));
  const Hints warm{.sources = {{0.1001, 1, 0}}, .warm = true};
  EXPECT_TRUE(has_warning(estimate(lone.ruler, sums, {}, warm), "ambiguous"));
}

TEST(Ml, HandlesHundredsOfSensors) {
  std::vector<std::uint32_t> marks(200);
  std::iota(marks.begin(), marks.end(), 0);
  const Estimate found = run({"", scene_at({-31, 4, 4.4}, 10), 300, Ruler(marks)}, 1);
  ASSERT_EQ(found.sources.size(), 3U);
  EXPECT_NEAR(*found.sources[2].angle_deg, 4.4, 0.03);
}

}  // namespace
}  // namespace vernier::testing
