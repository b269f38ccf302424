#include "accumulate/band_plan.h"

#include "accumulate/channelizer.h"
#include "support/refusal.h"

namespace vernier::testing {
namespace {

StreamSettings sound(double low_hz, double high_hz) {
  return {.ruler = Ruler({0, 1, 4, 6}),
          .format = SampleFormat::kRf64,
          .sample_rate = 16000,
          .wideband = Wideband{0.05, 343, low_hz, high_hz}};
}

StreamSettings radio(double pitch, double speed, double sample_rate) {
  return {.ruler = Ruler({0, 1, 400, 1000}),
          .sample_rate = sample_rate,
          .center_frequency = 1e9,
          .wideband = Wideband{pitch, speed, 1e9 - 0.4 * sample_rate, 1e9 + 0.4 * sample_rate}};
}

// Sound crosses 0.3 m in 13.99 samples. Twelve crossings fit in 256, whose bins are 62.5 Hz apart.
TEST(BandPlan, GivesAFrameTwelveCrossingsAndEachBinItsSpacing) {
  const BandPlan plan(sound(500, 7000));
  EXPECT_EQ(plan.frame, 256U);
  EXPECT_DOUBLE_EQ(plan.spacing, 3750 * 0.05 / 343);
  ASSERT_EQ(plan.bands.size(), 105U);
  for (std::size_t b = 0; b < plan.bands.size(); ++b) {
    EXPECT_EQ(plan.bands[b].first_bin, static_cast<std::int64_t>(8 + b));
    EXPECT_EQ(plan.bands[b].bins, 1U);
    EXPECT_DOUBLE_EQ(plan.bands[b].spacing, (500 + 62.5 * b) * 0.05 / 343);
    EXPECT_DOUBLE_EQ(plan.bands[b].spacing_per_bin, 62.5 * 0.05 / 343);
  }
}

// Eight bins in 200 Hz take 640 samples, so 1,024. A sub-band may be 343 / 0.3 / 12 = 95 Hz wide,
// which is 6 bins of 15.625 Hz, and the band holds the bins 64 to 76.
TEST(BandPlan, GroupsBinsThatOneSteeringVectorServes) {
  const BandPlan plan(sound(1000, 1200));
  EXPECT_EQ(plan.layout(), (BandLayout{1024, 64, {6, 6, 1}}));
  EXPECT_DOUBLE_EQ(plan.bands[1].spacing, 72.5 * 15.625 * 0.05 / 343);
}

TEST(BandPlan, LeavesOutTheBinsThatHoldNoDirection) {
  const BandPlan plan(sound(0, 8000));
  EXPECT_EQ(plan.bands.front().first_bin, 1);
  EXPECT_EQ(plan.bands.back().first_bin, 127);
}

TEST(BandPlan, MakesOneSubBandOfANarrowRadioChannel) {
  const BandPlan plan(radio(0.15, 299792458, 10e3));
  EXPECT_EQ(plan.layout(), (BandLayout{32, -12, {25}}));
  EXPECT_DOUBLE_EQ(plan.bands[0].spacing, 1e9 * 0.15 / 299792458);
}

// 150 m are 4.4e8 wavelengths of a sound at 1 GHz.
TEST(BandPlan, RefusesAnArrayOfTooManyWavelengths) {
  const auto plan = [] { return BandPlan(radio(0.15, 343, 100)); };
  EXPECT_TRUE(refuses(plan, "4.4e+08 wavelengths long", Error::Code::kLimit));
  EXPECT_TRUE(refuses(plan, "Check the speed", Error::Code::kLimit));
}

TEST(BandPlan, TakesALongBaselineAndAnySingleSubBand) {
  EXPECT_GT(BandPlan(radio(10, 299792458, 2.4e6)).bands.size(), 800U);
  EXPECT_EQ(BandPlan(radio(0.15, 343, 0.01)).bands.size(), 1U);
}

TEST(BandPlan, RefusesALayoutThatNoFilterBankHas) {
  for (const BandLayout& layout : std::vector<BandLayout>{{100, 1, {1}},
                                                          {1U << 17U, 1, {1}},
                                                          {64, 1, {}},
                                                          {64, 1, {2, 0}},
                                                          {64, -32, {1}},
                                                          {64, 30, {3}},
                                                          {64, INT64_MAX, {UINT32_MAX}}}) {
    EXPECT_TRUE(refuses([&] { return BandPlan(sound(500, 7000), layout); }, "filter bank"));
  }
}

// The tone is at bin 73.25, which is 0.75 above the middle of the bins 70 to 75.
TEST(BandSums, SayWhereATonesPowerLies) {
  Channelizer channelizer(sound(1000, 1200));
  std::vector<double> samples;
  for (int t = 0; t < 8192; ++t)
    samples.insert(samples.end(), 4, std::cos(kTwoPi * 73.25 * t / 1024));
  channelizer.add(bytes_of(samples));
  BandSums band = channelizer.sums()[1];
  band += channelizer.sums()[1];
  const double energy = 4 * band.sums.pair(0, 0).real();
  EXPECT_NEAR(6 * energy / static_cast<double>(4 * band.sums.count), 0.5, 1e-3);
  EXPECT_NEAR(band.offsets / energy, 0.75, 1e-3);
  EXPECT_NEAR(band.squared_offsets / energy, 0.75 * 0.75, 1e-3);
  EXPECT_EQ(band.sums.channels[0].sum, Complex());
}

}  // namespace
}  // namespace vernier::testing
