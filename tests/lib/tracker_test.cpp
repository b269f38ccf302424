#include "track/tracker.h"

#include <gtest/gtest.h>

#include <map>
#include <set>

#include "numeric/random.h"
#include "ruler/places.h"
#include "stream/reporter.h"
#include "track/policy.h"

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

TEST(Tracker, SourcesThatStandStillKeepTheirIdsWhenTheyExchangeTheirPowers) {
  Random random(2);
  for (int trial = 0; trial < 200; ++trial) {
    Tracker tracker(kLobe);
    const double apart = kLobe * (0.3 + 2 * random.uniform());
    const double ratio = std::pow(10, 3 * random.uniform());
    for (int w = 0; w < 6; ++w) {
      const bool is_exchanged = w > trial % 4;
      std::vector<Source> sources = {
          {1e-3 * random.normal(), 1e-3, is_exchanged ? 1 : ratio},
          {apart + 1e-3 * random.normal(), 1e-3, is_exchanged ? ratio : 1}};
      tracker.update(window(w), sources);
      ASSERT_EQ(sources[0].id, 1U) << trial;
      ASSERT_EQ(sources[1].id, 2U) << trial;
    }
  }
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

constexpr double kRate = 2.4e6;
constexpr double kCentre = 434e6;
constexpr double kBin = kRate / 2048;

// What a window's estimate says of one transmitter.
struct Heard {
  double angle_deg = 0;
  double std_deg = 0.2;
  double offset_hz = 0;
  double bandwidth_hz = 12e3;
  double power = 1;
};

struct Kind {
  bool on_circle = false;
  bool scans = false;
};

// A stream whose estimates are drawn from what they should be, with no samples.
class Listener {
 public:
  explicit Listener(Kind kind, double hold_s = 0, double window_s = 0.05, double rate = kRate)
      : kind_(kind),
        length_(std::llround(window_s * kRate)),
        reporter_("", 0, settings_for(hold_s, rate)) {}

  // The ids of the next window.
  std::vector<std::uint64_t> hear(const std::vector<Heard>& all) {
    Findings findings;
    for (const Heard& heard : all) findings.sources.push_back(source_for(heard));
    const Stamp stamp{.stream = "", .first = end_};
    const Report report = reporter_.adopt(stamp, end_ += length_, std::move(findings));
    std::vector<std::uint64_t> ids;
    for (const Source& source : report.estimate->sources) ids.push_back(source.id);
    return ids;
  }

  // The id in the last of so many windows.
  std::uint64_t hear_one(const Heard& heard, int windows = 1) {
    for (int w = 1; w < windows; ++w) hear({heard});
    return hear({heard}).at(0);
  }

  void wait(int windows) {
    for (int w = 0; w < windows; ++w) hear({});
  }

  const Reporter& reporter() const { return reporter_; }

 private:
  StreamSettings settings_for(double hold_s, double rate) const {
    std::vector<Place> circle(5);
    for (int k = 0; k < 5; ++k) circle[k] = 0.8 * toward(72 * k, 0);
    return {.ruler = kind_.on_circle ? Ruler::from_places(circle) : Ruler({0, 1, 4, 7, 9}),
            .window = {length_, length_},
            .estimator = {.spacing = 0.5},
            .sample_rate = rate,
            .center_frequency = kCentre,
            .scan = kind_.scans ? std::optional(BandScan()) : std::nullopt,
            .hold_s = hold_s};
  }

  // A flat array measures the cosine of the elevation, so that is vague at the horizon.
  Source source_for(const Heard& heard) {
    const double angle = heard.angle_deg + heard.std_deg * random_.normal();
    const double radians = heard.std_deg / kDegreesPerRadian;
    Source source = source_at(sine_of(angle), 0.5, 0.5 * radians * sine_of(90 - angle));
    if (kind_.on_circle) {
      source.angle_deg = {};
      source.azimuth_deg = compass(angle);
      source.azimuth_std_deg = heard.std_deg;
      source.elevation_deg =
          std::acos(std::min(1 + radians * random_.normal(), 1.0)) * kDegreesPerRadian;
      source.elevation_std_deg = std::acos(1 - 2 * radians) * kDegreesPerRadian / 2;
    }
    source.power = heard.power;
    if (!kind_.scans) return source;
    source.center_hz = kCentre + heard.offset_hz;
    source.bandwidth_hz = heard.bandwidth_hz;
    return source;
  }

  Kind kind_;
  std::uint64_t length_;
  Reporter reporter_;
  std::uint64_t end_ = 0;
  Random random_{1};
};

class Hold : public ::testing::TestWithParam<Kind> {};

TEST_P(Hold, KeepsTheIdOfOneEstimateForItsTimeAndNoLonger) {
  for (const auto& [hold_s, windows] : {std::pair(0.0, 200), {0.3, 6}, {60.0, 1200}}) {
    Listener listener(GetParam(), hold_s);
    listener.hear_one({20});
    listener.wait(windows - 1);
    EXPECT_EQ(listener.hear_one({20}), 1U) << hold_s;
    listener.wait(windows + 1);
    EXPECT_EQ(listener.hear_one({20}), 2U) << hold_s;
  }
}

// The error bars are too narrow, so each burst shows a rate that is not there.
TEST_P(Hold, DoesNotCoastAwayOnWhatABurstShows) {
  Random random(2);
  for (int trial = 0; trial < 30; ++trial) {
    Listener listener(GetParam());
    for (int burst = 0; burst < 8; ++burst) {
      for (std::uint64_t w = random.below(4); w < 4; ++w)
        ASSERT_EQ(listener.hear_one({20 + 0.4 * random.normal(), 0.05}), 1U) << trial;
      listener.wait(static_cast<int>(random.below(190)));
    }
  }
}

TEST_P(Hold, DoesNotGiveAnIdToAnotherDirection) {
  for (const int heard : {1, 2, 3, 50}) {
    for (const int silent : {1, 10, 190}) {
      Listener listener(GetParam());
      listener.hear_one({20}, heard);
      listener.wait(silent);
      EXPECT_EQ(listener.hear_one({32}), 2U) << heard << ", " << silent;
      listener.wait(1);
      EXPECT_EQ(listener.hear_one({20}), 1U) << heard << ", " << silent;
    }
  }
}

// At 6° a second, it goes 3° between its first bursts, and 15° in the longest silence.
TEST_P(Hold, FollowsASourceThatMovesBetweenBursts) {
  for (const int burst : {1, 2, 6}) {
    Listener listener(GetParam());
    int w = 0;
    for (const int silent : {9, 9, 9, 9, 9, 30, 50, 9, 0}) {
      for (const int end = w + burst; w < end; ++w)
        EXPECT_EQ(listener.hear_one({-30 + 0.3 * w}), 1U) << burst << ", " << w;
      listener.wait(silent);
      w += silent;
    }
  }
}

TEST_P(Hold, FindsASourceThatHasStopped) {
  Listener listener(GetParam());
  for (int w = 0; w <= 20; ++w) listener.hear_one({0.5 * w});
  listener.wait(100);
  EXPECT_EQ(listener.hear_one({10}, 5), 1U);
}

TEST_P(Hold, KeepsTwoIdsThroughACrossing) {
  Listener listener(GetParam());
  for (int w = -40; w <= 40; ++w) {
    if (std::abs(w) < 3) {
      listener.hear_one({.power = 2});
    } else {
      EXPECT_EQ(listener.hear({{0.5 * w}, {-0.5 * w}}), (std::vector<std::uint64_t>{1, 2})) << w;
    }
  }
}

TEST_P(Hold, LetsASourcePassOneThatIsSilent) {
  Listener listener(GetParam());
  listener.hear_one({0}, 10);
  listener.wait(30);
  for (int w = -60; w <= 60; ++w) EXPECT_EQ(listener.hear_one({0.5 * w}), 2U) << w;
  EXPECT_EQ(listener.hear({{0}, {30.5}}), (std::vector<std::uint64_t>{1, 2}));
}

INSTANTIATE_TEST_SUITE_P(Tracker, Hold,
                         ::testing::Values(Kind{false, false}, Kind{true, false}, Kind{false, true},
                                           Kind{true, true}),
                         [](const auto& kind) {
                           return std::string(kind.param.scans ? "Scan" : "Plain") +
                                  (kind.param.on_circle ? "OnCircle" : "OnLine");
                         });

TEST(Tracker, HoldsNothingWithNoSampleRate) {
  Listener listener({}, 0, 0.05, 0);
  listener.hear_one({20});
  listener.wait(4);
  EXPECT_EQ(listener.hear_one({20}), 2U);
}

TEST(Tracker, HoldsThroughTwentyEstimatesWhereThoseTakeLonger) {
  Listener listener({}, 0, 2);
  listener.hear_one({20}, 5);
  listener.wait(20);
  EXPECT_EQ(listener.hear_one({20}), 1U);
}

// Its centre wanders by a quarter of its band and a bin. A burst's first or last instant is a
// click.
std::optional<Heard> window_of(Heard heard, int since_burst, Random& random) {
  if (since_burst == 0 || since_burst == 2) {
    if (random.uniform() < 0.5) return std::nullopt;
    heard = {heard.angle_deg, 3, heard.offset_hz + 4e3 * random.normal(), 60e3, 1e-3};
  } else if (since_burst > 2) {
    return std::nullopt;
  }
  heard.offset_hz += (heard.bandwidth_hz / 4 + kBin) * (random.uniform() - 0.5);
  heard.bandwidth_hz *= std::exp(0.3 * random.normal());
  heard.power *= std::exp(random.normal());
  return heard;
}

// Every fourth sends in bursts, every fifth is a carrier, and the last two share the channels of
// the first two. All drift by 20 Hz a window.
TEST(ScanTracker, GivesEachOfDozensOfTransmittersOneId) {
  for (const bool on_circle : {false, true}) {
    Random random(3);
    Listener listener({on_circle, true});
    std::map<int, std::set<std::uint64_t>> ids;
    for (int w = 0; w < 300; ++w) {
      std::vector<Heard> heard;
      std::vector<int> senders;
      for (int t = 0; t < 42; ++t) {
        const Heard truth{t < 40 ? 10.0 * (t % 3) : -35, 0.3, 50e3 * (t % 40 - 20) + 20 * w,
                          t % 5 == 0 ? 100 : 16e3};
        if (const auto one = window_of(truth, t % 4 == 0 ? (w + t) % 10 : 1, random)) {
          heard.push_back(*one);
          senders.push_back(t);
        }
      }
      const auto found = listener.hear(heard);
      for (std::size_t s = 0; s < found.size(); ++s) ids[senders[s]].insert(found[s]);
    }
    EXPECT_EQ(listener.reporter().state().tracks.last_id, 42U);
    for (const auto& [sender, own] : ids) EXPECT_EQ(own.size(), 1U) << sender;
  }
}

TEST(ScanTracker, TellsApartTransmittersThatTakeTurns) {
  for (const Heard& other : {Heard{.angle_deg = 15}, Heard{.offset_hz = 12.5e3}}) {
    Listener listener({true, true});
    for (std::uint64_t turn = 0; turn < 10; ++turn)
      EXPECT_EQ(listener.hear_one(turn % 2 == 0 ? Heard() : other), 1 + turn % 2);
  }
}

TEST(ScanTracker, HoldsOnlyTheLatestOfTooManyAndGivesNoHints) {
  Listener listener({false, true}, 60);
  const auto sender = [](int t) { return Heard{20.0 * (t % 4) - 30, 0.2, 2e3 * (t - t % 4), 100}; };
  for (int t = 0; t < 600; ++t) listener.hear_one(sender(t));
  EXPECT_LE(listener.reporter().state().tracks.tracks.size(), tracking::kMostHeld + 2);
  EXPECT_TRUE(listener.reporter().expect(600 * 120000, 601 * 120000).sources.empty());
  EXPECT_EQ(listener.hear_one(sender(100)), 101U);
  EXPECT_EQ(listener.hear_one(sender(0)), 601U);
}

TEST(Detections, AreNotTracked) {
  Reporter reporter("", 0,
                    {.ruler = Ruler({0, 1, 4, 6}),
                     .window = {0, 100},
                     .estimator = {.spacing = 0.5},
                     .sample_rate = 1000,
                     .detections = true});
  Findings findings;
  findings.sources.assign(3, source_at(0.3, 0.5));
  findings.array.noise = {1, 2, 1, 1};
  const Report report = reporter.adopt({}, 100, findings);
  for (const Source& source : report.estimate->sources) {
    EXPECT_EQ(source.id, 0U);
    EXPECT_FALSE(source.angle_rate_deg_s);
  }
  EXPECT_TRUE(reporter.state().tracks.tracks.empty());
  EXPECT_EQ(reporter.state().learned, Learned());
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
