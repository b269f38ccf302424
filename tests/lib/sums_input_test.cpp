// Sums in place of samples, and snapshots that are cut from a series.
#include <algorithm>

#include "estimate/series.h"
#include "numeric/random.h"
#include "support/refusal.h"
#include "vernier/pipeline.h"

namespace vernier::testing {
namespace {

std::vector<Complex> snapshots_of(std::size_t count, Random& random) {
  std::vector<Complex> samples;
  for (std::size_t i = 0; i < count; ++i) {
    const Complex signal = random.complex_normal();
    for (const int mark : {0, 1, 3})
      samples.push_back(signal * turn(0.2 * mark) + random.complex_normal() + 0.5);
  }
  return samples;
}

WindowSums sums_of(const std::vector<Complex>& samples) {
  Accumulator accumulator(3, SampleFormat::kCf64);
  accumulator.add(bytes_of(samples));
  return accumulator.sums();
}

struct Recorded {
  explicit Recorded(WindowSettings window)
      : pipeline({Ruler({0, 1, 3}), SampleFormat::kCf64, window, {.remove_mean = true}},
                 [this](const Pipeline::Report& report) {
                   updates.push_back(report.update({.lags = true}));
                 }) {}

  std::vector<Update> updates;
  Pipeline pipeline;
};

TEST(Sums, MakeTheWindowsThatTheirSamplesDoThroughGapsAndAmongSamples) {
  for (const WindowSettings window : {WindowSettings{0, 200}, {600, 200}, {100, 300}, {300, 200}}) {
    Recorded plain(window);
    Recorded summed(window);
    Random random(window.snapshots);
    for (int i = 0; i < 30; ++i) {
      const std::vector<Complex> samples = snapshots_of(100, random);
      const std::uint64_t gap = i % 7 == 3 ? 100 * random.below(9) : 0;
      plain.pipeline.skip(gap);
      summed.pipeline.skip(gap);
      plain.pipeline.push(bytes_of(samples));
      i % 4 == 1 ? summed.pipeline.push(bytes_of(samples))
                 : summed.pipeline.push_sums(sums_of(samples));
    }
    ASSERT_EQ(summed.updates.size(), plain.updates.size());
    ASSERT_GE(plain.updates.size(), 10U);
    for (std::size_t i = 0; i < plain.updates.size(); ++i) {
      const Update& ours = summed.updates[i];
      const Update& theirs = plain.updates[i];
      EXPECT_EQ(std::tie(ours.first, ours.snapshots, ours.total),
                std::tie(theirs.first, theirs.snapshots, theirs.total));
      EXPECT_LT(std::abs(ours.lags.value()[2].mean - theirs.lags.value()[2].mean), 1e-12);
      EXPECT_EQ(ours.warnings.size(), theirs.warnings.size());
    }
  }
}

TEST(Sums, FillAWindowOfTheClockWhateverTheirLengths) {
  Recorded recorded({1600, 0});
  Random random(1);
  for (const std::size_t count : {30, 1600, 10, 1595, 700, 700, 700}) {
    recorded.pipeline.push_sums(sums_of(snapshots_of(count, random)));
    recorded.pipeline.flush();
    EXPECT_GE(recorded.updates.back().snapshots, count);
    EXPECT_LE(recorded.updates.back().snapshots, 1600U);
  }
}

TEST(Sums, AreRefusedWholeIfNoSnapshotsMadeThemOrAWindowWouldSplitThem) {
  Recorded recorded({0, 150});
  Random random(1);
  const WindowSums good = sums_of(snapshots_of(100, random));
  const auto refused = [&](const auto& spoil, const std::string& words) {
    WindowSums sums = good;
    spoil(sums);
    return refuses([&] { recorded.pipeline.push_sums(sums); }, words);
  };
  EXPECT_TRUE(refused([](WindowSums& sums) { sums.pairs[4] = NAN; }, "(2, 1)"));
  EXPECT_TRUE(refused([](WindowSums& sums) { sums.pairs[2].imag(1); }, "Hermitian"));
  EXPECT_TRUE(refused([](WindowSums& sums) { sums.pairs[1] *= 9; }, "semidefinite"));
  EXPECT_TRUE(refused([](WindowSums& sums) { sums.channels[0].sum *= 9; }, "semidefinite"));
  EXPECT_TRUE(refused([](WindowSums& sums) { sums.count = 0; }, "0 snapshots"));
  EXPECT_TRUE(refused([](WindowSums& sums) { sums.pairs.pop_back(); }, "3 marks"));
  recorded.pipeline.push_sums(good);
  EXPECT_TRUE(refused([](WindowSums&) {}, "from 100 to 199"));
  EXPECT_EQ(recorded.pipeline.next(), 100U);
}

TEST(Sums, ComeFromAnyCovarianceEvenOfRankOne) {
  const Complex i(0, 1);
  const WindowSums sums = sums_of_covariance(std::vector<Complex>{1, 2.0 * i, -2.0 * i, 4}, 2, 10);
  EXPECT_EQ(sums.pairs, (std::vector<Complex>{10, -20.0 * i, 40}));
  EXPECT_TRUE(refuses(
      [&] {
        sums_of_covariance(std::vector<Complex>{2, i, i, 2}, 2, 10);
      },
      "(1, 0)"));
}

// The variance of a beam's power in white noise is 1 / n of its squared mean, for n that count.
TEST(Series, SnapshotsCountByTheVarianceThatTheyLeave) {
  const Ruler ruler({0, 1, 2, 3, 7, 12});
  for (const std::uint32_t stride : {1, 2, 13}) {
    constexpr int kSnapshots = 100;
    constexpr int kTrials = 1500;
    Random random(stride);
    double variance = 0;
    for (int trial = 0; trial < kTrials; ++trial) {
      std::vector<Complex> series(kSnapshots * stride + 13);
      std::ranges::generate(series, [&] { return random.complex_normal(); });
      double power = 0;
      for (std::uint32_t t = 0; t < kSnapshots * stride; t += stride) {
        Complex beam;
        for (const std::uint32_t mark : ruler.marks()) beam += series[t + mark];
        power += std::norm(beam) / (6 * kSnapshots);
      }
      variance += square(power - 1) / kTrials;
    }
    WindowSums sums(6, SampleFormat::kCf64);
    sums.count = kSnapshots;
    discount_overlap(overlap_of(ruler, stride, static_cast<double>(sums.count)), sums);
    EXPECT_NEAR(variance * static_cast<double>(sums.count), 1, 0.12) << stride;
  }
}

}  // namespace
}  // namespace vernier::testing
