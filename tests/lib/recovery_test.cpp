// The paper's methods, and ml at large apertures. `./dev bench recovery` runs the full-size trials.
#include <algorithm>

#include "support/clusters.h"
#include "support/refusal.h"

namespace vernier::testing {
namespace {

using Kind = RulerKind;

TEST(WideMl, RecoversClustersFromSixteenSensors) {
  const RecoveryScore result = score(Recovery{{Kind::kPlanned, 2400, 6, 16}}, 40, 40);
  EXPECT_GE(result.successes, 38);
  EXPECT_LE(result.warned_successes, 1);
}

TEST(WideMl, RecoversAMillionWideMatrixFromTwelveSensors) {
  EXPECT_GE(score(Recovery{{Kind::kPlanned, 1U << 20U, 6, 12}}, 10, 10).successes, 9);
}

TEST(WideMl, ReachesTheLargestAperture) {
  const Ruler ruler(
      {0, 7411, 399'871, 1'204'337, 1'800'019, 2'731'600, 3'333'331, 3'900'124, 4'194'303});
  const Estimate found = run({"", {{{0.123456789, 1}}, 0.1}, 1000, ruler, {}}, 1);
  ASSERT_EQ(found.sources.size(), 1U);
  EXPECT_NEAR(found.sources[0].frequency, 0.123456789, 1e-9);
}

TEST(WideMl, IsNeverSilentlyWrongWithTooFewSensors) {
  const RecoveryScore result = score(Recovery{{Kind::kPlanned, 2400, 6, 6}}, 10, 10);
  EXPECT_LT(result.successes, 5);
  EXPECT_EQ(result.silent_failures, 0);
}

TEST(WideMl, WarnsWhenASidelobeFitsAsWell) {
  // Without its last sensor, the ruler could not tell f from f + 1/1000.
  const Experiment faint{"", {{{0.2, 1}}, 1}, 200, Ruler({0, 1000, 3000, 7000, 12001}), {}};
  EXPECT_TRUE(has_warning(run(faint, 1), "ambiguous"));
}

TEST(CirculantMl, PutsSourcesExactlyOnTheGrid) {
  const Ruler ruler = design_ruler({Kind::kPlanned, 2400, 6, 14, true});
  for (const SampleFormat format : {SampleFormat::kCf32, SampleFormat::kRf32}) {
    const Estimate found =
        run({"", {{{400 / 2400.0, 1}, {403 / 2400.0, 1}}, 1}, 1000, ruler, {}, format}, 1);
    ASSERT_EQ(found.sources.size(), is_real(format) ? 4U : 2U);
    EXPECT_EQ(found.sources.back().frequency, 403 / 2400.0);
    EXPECT_TRUE(found.warnings.empty());
  }
  const Estimate between = run({"", {{{400.3 / 2400, 1}}, 1}, 1000, ruler, {}}, 1);
  ASSERT_EQ(between.sources.size(), 1U);
  EXPECT_NEAR(between.sources[0].frequency * 2400, 400.3, 0.02);
  EXPECT_TRUE(has_warning(between, "off-grid"));
}

TEST(CirculantMl, UndoesAFactorThatIsCoprimeToTheAperture) {
  const Ruler ruler({0, 7, 28, 42}, 64, true);
  const Estimate found = run({"", {{{-25 / 64.0, 1}}, 0.1}, 1000, ruler, {}}, 1);
  EXPECT_EQ(found.sources.at(0).frequency, -25 / 64.0);
  EXPECT_TRUE(found.warnings.empty());
}

TEST(Sft, RecoversAMillionWideCirculantWithFewerSensorsThanACompleteRuler) {
  const RecoveryScore result = score(Recovery{{Kind::kSft, 1U << 20U, 6}, Method::kSft, true}, 10);
  EXPECT_LE(result.sensors, 1024U);
  EXPECT_GE(result.successes, 9);
  EXPECT_EQ(result.warned_successes, 0);
}

TEST(Sft, MeetsTheoremOne) {
  for (const std::uint32_t aperture : {1U << 12U, 1U << 16U, 1U << 20U}) {
    EXPECT_GE(theorem_one_holds(aperture, 3), 2) << aperture;
  }
}

TEST(Vote, RecoversClustersOffTheGrid) {
  const RecoveryScore result = score(Recovery{{Kind::kType2, 65536, 6}, Method::kVote}, 10);
  EXPECT_LE(result.sensors, 128U);
  EXPECT_GE(result.successes, 9);
}

TEST(Music, SeparatesByPermutationWhatAPrefixMerges) {
  const Scene cluster{{{400 / 2400.0, 1}, {403 / 2400.0, 1}}, 0.1};
  const auto error_on = [&](Kind kind, std::uint64_t seed) {
    const Ruler ruler = design_ruler({kind, 2400, 6, 0, true, seed});
    return frobenius_error(matrix_of(cluster, 2400),
                           run({"", cluster, 5000, ruler, {Method::kMusic, 2}}, seed).toeplitz);
  };
  int permuted = 0;
  for (std::uint64_t seed = 1; seed <= 10; ++seed) {
    permuted += error_on(Kind::kType1, seed) < 0.1 ? 1 : 0;
    EXPECT_GT(error_on(Kind::kPrefix, seed), 0.5);
  }
  EXPECT_GE(permuted, 8);
}

struct Pairing {
  Kind kind;
  Method method;
};

class EveryMethod : public ::testing::TestWithParam<Pairing> {
 protected:
  static Experiment experiment_on(const Scene& scene, SampleFormat format) {
    const Ruler ruler =
        design_ruler({.kind = GetParam().kind, .aperture = 512, .sources = 5, .seed = 3});
    return {"", scene, 4000, ruler, {GetParam().method}, format};
  }
};

TEST_P(EveryMethod, FindsSourcesAndPowersInComplexSamplesAtAnyScale) {
  for (const double scale : {1e-24, 1.0, 1e24}) {
    const Scene scene{{{-150 / 512.0, scale}, {61 / 512.0, 2 * scale}}, 0.5 * scale};
    const Estimate found = run(experiment_on(scene, SampleFormat::kCf32), 1);
    ASSERT_EQ(found.sources.size(), 2U);
    for (std::size_t i = 0; i < 2; ++i) {
      EXPECT_NEAR(found.sources[i].frequency, scene.sources[i].frequency, 5e-4);
      EXPECT_NEAR(found.sources[i].power / scene.sources[i].power, 1, 0.1);
    }
    EXPECT_NEAR(found.noise / scale, 0.5, 0.15);
    EXPECT_FALSE(has_warning(found, "model-mismatch"));
  }
}

TEST_P(EveryMethod, ListsPairsAndALineAtZeroInRealSamples) {
  for (const std::uint32_t told : {0, 3}) {
    Experiment experiment = experiment_on({{{0, 1}, {101 / 512.0, 2}}, 0.5}, SampleFormat::kRf32);
    experiment.options.sources = told;
    const Estimate found = run(experiment, 1);
    ASSERT_EQ(found.sources.size(), 3U);
    EXPECT_EQ(found.sources[1].frequency, 0);
    EXPECT_EQ(found.sources[0].frequency, -found.sources[2].frequency);
    EXPECT_NEAR(found.sources[2].frequency, 101 / 512.0, 5e-4);
    for (const Source& source : found.sources) EXPECT_NEAR(source.power, 1, 0.15);
  }
}

TEST_P(EveryMethod, IsSensibleOnNoiseAloneNoNoiseAndOneSnapshot) {
  EXPECT_TRUE(run(experiment_on({{}, 1}, SampleFormat::kCf32), 1).sources.empty());
  Experiment clean = experiment_on({{{61 / 512.0, 1}}, 0}, SampleFormat::kCf32);
  const Estimate found = run(clean, 1);
  ASSERT_EQ(found.sources.size(), 1U);
  EXPECT_NEAR(found.sources[0].frequency, 61 / 512.0, 1e-6);
  clean.snapshots = 1;
  const Estimate single = run(clean, 1);
  EXPECT_NEAR(single.toeplitz.entry(0, 0).real() / single.lags[0].mean.real(), 1, 0.05);
}

INSTANTIATE_TEST_SUITE_P(Rulers, EveryMethod,
                         ::testing::Values(Pairing{Kind::kComplete, Method::kMusic},
                                           Pairing{Kind::kPrefix, Method::kMusic},
                                           Pairing{Kind::kType1, Method::kMusic},
                                           Pairing{Kind::kType2, Method::kMusic},
                                           Pairing{Kind::kType2, Method::kVote},
                                           Pairing{Kind::kSft, Method::kSft}),
                         [](const auto& pairing) {
                           return std::string(name_of(pairing.param.method))
                               .append("_on_")
                               .append(name_of(pairing.param.kind));
                         });

TEST(LagMethods, GiveHonestErrorBars) {
  for (const auto& [kind, method] :
       {Pairing{Kind::kPrefix, Method::kMusic}, {Kind::kType2, Method::kVote}}) {
    const Ruler ruler = design_ruler({kind, 400, 3});
    const Score result =
        score({"", scene_at({-31, 4, 42}, 0.5), 1000, ruler, {method, 0, 0.5}}, 100);
    EXPECT_GE(result.right_count, 95) << name_of(method);
    EXPECT_GE(result.within_two_bars, 0.88) << name_of(method);
    EXPECT_LE(result.within_two_bars, 0.995) << name_of(method);
  }
}

TEST(LagMethods, SayWhyTheyCannotWorkAndWhatCan) {
  const Ruler sparse({0, 5, 13, 40}, 64);
  for (const Method method : {Method::kMusic, Method::kSft, Method::kVote}) {
    EXPECT_TRUE(refuses([&] { check_estimator(sparse, {method}); }, "Use the method ml"));
  }
  const Ruler edited({0, 5, 13, 40}, 64, false, {{5, 0, 4}});
  EXPECT_TRUE(refuses([&] { check_estimator(edited, {Method::kMusic}); }, "do not measure"));
  EXPECT_TRUE(refuses(
      [&] {
        check_estimator(Ruler({0, 1, 3, 9}), {Method::kMusic, 4});
      },
      "resolve is 3"));
}

TEST(Average, RecoversAFullRankMatrixWithAnErrorThatFallsAsTheRootOfN) {
  constexpr std::uint32_t kOrder = 100;
  const Ruler ruler = design_ruler({Kind::kComplete, kOrder});
  std::vector<Complex> column(kOrder);
  for (std::size_t s = 0; s < kOrder; ++s) column[s] = std::pow(0.9, s);
  Random random(1);
  const auto mean_error = [&](int snapshots) {
    double sum = 0;
    for (int trial = 0; trial < 20; ++trial) {
      // An autoregression along the array has t[s] = 0.9^s.
      std::vector<Complex> samples;
      for (int snapshot = 0; snapshot < snapshots; ++snapshot) {
        Complex x;
        for (std::size_t i = 0; i < ruler.sensors(); ++i) {
          const double kept = i == 0 ? 0 : std::pow(0.9, ruler.marks()[i] - ruler.marks()[i - 1]);
          samples.push_back(x = kept * x + std::sqrt(1 - square(kept)) * random.complex_normal());
        }
      }
      Accumulator accumulator(ruler.sensors(), SampleFormat::kCf64);
      accumulator.add(bytes_of(samples));
      sum += frobenius_error(Toeplitz::from_column(column),
                             estimate(ruler, accumulator.sums(), {Method::kAverage}).toeplitz);
    }
    return sum / 20;
  };
  EXPECT_NEAR(mean_error(100) / mean_error(10'000), 10, 1.5);
}

}  // namespace
}  // namespace vernier::testing
