#include "track/tracker.h"

#include <gtest/gtest.h>

#include "numeric/random.h"

namespace vernier::testing {
namespace {

constexpr double kLobe = 1.0 / 7;
constexpr double kLength = 1000;

// At this spacing, ±38.2° both have a frequency that wraps to ±0.5.
constexpr double kWide = 5550 * 0.05 / 343;

Span window(int number) { return {(number + 0.5) * kLength, kLength}; }

double sine_of(double degrees) { return std::sin(degrees / kDegreesPerRadian); }

Source source_at(double sine, double spacing, double std = 1e-4) {
  return {wrap(spacing * sine), std, 1, std::asin(sine) * kDegreesPerRadian};
}

TEST(Tracker, FindsASteadyRateAndExpectsTheNextPlace) {
  Tracker tracker(kLobe);
  std::vector<Source> sources;
  for (int w = 0; w < 20; ++w) {
    sources = {{wrap(0.4 + 1e-5 * window(w).middle), 1e-5, 2}};
    tracker.update(window(w), sources);
    EXPECT_EQ(sources[0].id, 1U);
  }
  EXPECT_NEAR(sources[0].frequency_rate, 1e-5, 1e-8);
  const Hints::Expected expected = tracker.expect(window(20)).sources.at(0);
  EXPECT_NEAR(expected.frequency, 0.4 + 0.205 - 1, 1e-5);
  EXPECT_NEAR(expected.sweep, 0.01, 1e-3);
  EXPECT_EQ(expected.power, 2);
}

TEST(Tracker, KeepsAnIdThroughTwentyMissesAndNoMore) {
  for (const int misses : {20, 21}) {
    Tracker tracker(kLobe);
    std::vector<Source> sources;
    for (int w = 0; w <= 5 + misses; ++w) {
      sources.assign(w < 5 || w == 5 + misses ? 1 : 0, {0.1, 1e-4, 1});
      tracker.update(window(w), sources);
    }
    EXPECT_EQ(sources[0].id, misses == 20 ? 1U : 2U);
  }
}

TEST(Tracker, TellsApartDirectionsWhoseFrequenciesWrapTogether) {
  Random random(1);
  Tracker tracker(kLobe, kWide);
  const double sine = 0.5 / kWide;
  for (int w = 0; w < 50; ++w) {
    std::vector<Source> sources = {source_at(-sine + 1e-4 * random.normal(), kWide),
                                   source_at(sine + 1e-4 * random.normal(), kWide)};
    if (w % 2 == 1) std::swap(sources[0], sources[1]);
    tracker.update(window(w), sources);
    for (const Source& source : sources) EXPECT_EQ(source.id, *source.angle_deg < 0 ? 1U : 2U);
  }
}

TEST(Tracker, ExpectsAWidebandSourceAtItsUnwrappedFrequency) {
  Tracker tracker(kLobe, kWide);
  for (int w = 0; w < 30; ++w) {
    std::vector<Source> sources = {source_at(0.5 + 0.01 * w, kWide)};
    tracker.update(window(w), sources);
    EXPECT_EQ(sources[0].id, 1U);
  }
  EXPECT_NEAR(tracker.expect(window(30)).sources.at(0).frequency, 0.8 * kWide, 1e-4);
}

TEST(Tracker, FollowsASourceThatIsReportedAtAnotherAlias) {
  Tracker tracker(kLobe, 1.0);
  for (int w = 0; w < 10; ++w) {
    const double sine = w % 2 == 0 ? 0.3 : -0.7;
    std::vector<Source> sources = {source_at(sine, 1)};
    sources[0].aliases_deg = {*source_at(-0.4 - sine, 1).angle_deg};
    tracker.update(window(w), sources);
    EXPECT_EQ(sources[0].id, 1U);
    EXPECT_NEAR(sources[0].frequency_rate, 0, 1e-15);
    EXPECT_NEAR(tracker.state().tracks.at(0).position[0], sine, 1e-12);
  }
}

// The tracks 4 and 5 were in the last report, and the track 6 had faded.
TEST(Tracker, GivesWrappedTracksTheirDirectionsAndKeepsTheirIds) {
  std::vector<Source> sources = {source_at(sine_of(-38.2), kWide), source_at(sine_of(38.2), kWide),
                                 source_at(sine_of(70), kWide)};
  Tracker::State state{.now = window(0).middle, .last_id = 6};
  for (Source& source : sources) {
    source.id = 4 + state.tracks.size();
    state.tracks.push_back({source.id, {source.frequency}, {}, 1, 1e-8, 0, 1e-16, 9});
  }
  Tracker tracker(kLobe, kWide);
  tracker.restore(state, {sources[0], sources[1]});
  const auto expected = tracker.expect(window(1)).sources;
  ASSERT_EQ(expected.size(), 2U);
  EXPECT_NEAR(expected[0].frequency, kWide * sine_of(-38.2), 1e-12);
  EXPECT_NEAR(expected[1].frequency, kWide * sine_of(38.2), 1e-12);

  std::swap(sources[0], sources[2]);
  tracker.update(window(1), sources);
  for (int i = 0; i < 3; ++i) EXPECT_EQ(sources[i].id, 6U - i);
  EXPECT_NEAR(tracker.expect(window(2)).sources.at(2).frequency, kWide * sine_of(70), 1e-12);
}

// d(angle) = d(frequency) / (spacing * cos(angle))
TEST(AngleRate, IsTheDerivativeAwayFromEndFire) {
  Source source = source_at(sine_of(60), 0.5);
  source.frequency_rate = 1e-6;
  EXPECT_NEAR(angle_rate(source, 0.5, kLength) / kDegreesPerRadian, 4e-6, 1e-10);
}

// A sine within 2e-3 of 1 leaves an angle in doubt by 3.6°. The source flips between the ends.
TEST(AngleRate, OfAStillSourceAtEndFireStaysWithinItsErrorBar) {
  Random random(1);
  Tracker tracker(kLobe);
  for (int w = 0; w < 200; ++w) {
    const double error = w == 1 ? -1e-9 : 1e-3 * random.normal();
    std::vector<Source> sources = {source_at(2 * wrap(0.5 + error), 0.5, 1e-3)};
    tracker.update(window(w), sources);
    EXPECT_EQ(sources[0].id, 1U);
    EXPECT_LT(std::abs(angle_rate(sources[0], 0.5, kLength)) * kLength, 3.6) << w;
  }
}

// It moves by 1° a window. The filter lags behind the rate of the sine, which falls to zero at 90°.
TEST(AngleRate, StaysBelowThreeTimesTheTruthUpToEndFire) {
  Tracker tracker(kLobe);
  for (int degrees = 60; degrees <= 90; ++degrees) {
    std::vector<Source> sources = {source_at(sine_of(degrees), 0.4, 1e-3)};
    tracker.update(window(degrees), sources);
    if (degrees < 65) continue;
    EXPECT_NEAR(angle_rate(sources[0], 0.4, kLength) * kLength, 1.5, 1.5) << degrees;
  }
}

}  // namespace
}  // namespace vernier::testing
