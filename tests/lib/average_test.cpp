#include <cmath>

#include "support/refusal.h"
#include "support/scenes.h"

namespace vernier::testing {
namespace {

constexpr EstimatorOptions kAverage{.method = Method::kAverage};

Estimate average_of(const Ruler& ruler, const std::vector<Complex>& samples) {
  Accumulator accumulator(ruler.sensors(), SampleFormat::kCf64);
  accumulator.add(bytes_of(samples));
  return estimate(ruler, accumulator.sums(), kAverage);
}

TEST(Average, IsTheMeanOverThePairsAtEachDistance) {
  // At marks 0, 1, 2 the samples are 1, 2i, 3.
  const Estimate found = average_of(Ruler({2, 0, 1}), {3, 1, {0, 2}});
  EXPECT_EQ(found.toeplitz.column(3), std::vector<Complex>({14.0 / 3, {0, (2.0 - 6.0) / 2}, 3}));
  ASSERT_EQ(found.lags.size(), 3U);
  EXPECT_EQ(found.lags[1].distance, 1U);
  EXPECT_EQ(found.lags[1].pairs, 2U);
}

TEST(Average, FillsACirculantFromHalfItsDistances) {
  const Ruler ruler({0, 1, 3, 9}, 13, true);
  std::vector<Complex> samples;
  for (const std::uint32_t mark : ruler.marks()) samples.push_back(turn(5.0 / 13 * mark));
  const Toeplitz matrix = average_of(ruler, samples).toeplitz;
  for (int s = 0; s < 13; ++s) EXPECT_LT(std::abs(matrix.entry(s, 0) - turn(5.0 / 13 * s)), 1e-12);
  EXPECT_NEAR(matrix.spectrum(26)[23], 1, 1e-12);
}

TEST(Average, GivesSourcesOnlyWhenToldHowMany) {
  Experiment experiment{"", {{{0.2, 1}}, 0.1}, 500, ten_sensors(), kAverage};
  EXPECT_TRUE(run(experiment, 1).sources.empty());
  experiment.options.sources = 1;
  const Estimate found = run(experiment, 1);
  EXPECT_NEAR(found.sources.at(0).frequency, 0.2, 1e-3);
  EXPECT_EQ(found.toeplitz.entry(35, 0), found.lags[35].mean);
}

TEST(Average, NamesTheHoleAndAMethodThatWorks) {
  EXPECT_TRUE(refuses(
      [] {
        check_estimator(Ruler({0, 1, 3, 9}), kAverage);
      },
      "missing is 4. Use the method ml"));
}

}  // namespace
}  // namespace vernier::testing
