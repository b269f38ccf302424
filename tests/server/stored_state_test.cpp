// What is stored beside the sums: the band plan, the learned array and the channels' history.
#include "numeric/random.h"
#include "proto/checkpoint.h"
#include "proto/fleet.h"
#include "proto/stored.h"
#include "support/fixture.h"
#include "support/refusal.h"

namespace vernier::testing {
namespace {

StreamSettings hopping() { return {.ruler = Ruler({0, 1, 3}), .window = {100, 100}}; }

StreamSettings wideband() {
  return {.ruler = Ruler({0, 1, 3}),
          .format = SampleFormat::kRf32,
          .sample_rate = 8000,
          .wideband = Wideband{0.04, 343, 2000, 3000}};
}

LearnedArray array_of(double x) { return {{{1, 0}, {x, 1.0 / 3}, {-0.1, x}}, {1, x, 0.7}}; }

void adopt(Reporter& reporter, std::uint64_t end, const LearnedArray& array) {
  Findings findings;
  findings.array = array;
  reporter.adopt({.stream = "a", .epoch = 7, .sequence = end, .first = end - 100}, end, findings);
}

// For the window that will start from the last hop.
LearnedArray hint_of(const Reporter& reporter) {
  return reporter.expect(1000, 1100, reporter.most_ahead()).array;
}

Checkpoint checkpoint_of(const StreamSettings& settings, const Reporter& reporter) {
  return {{"a", 7, 0, settings}, Windower(settings).state(), {}, reporter.state()};
}

Reporter resumed(const Checkpoint& checkpoint) {
  const Checkpoint loaded = wire::checkpoint_from(wire::checkpoint_bytes(checkpoint));
  Reporter reporter("a", 7, loaded.identity.settings);
  reporter.restore(loaded.reporter);
  return reporter;
}

// Noise from broadside, with a little of each channel's own.
void feed(Windower& windower, std::size_t snapshots, Random& random) {
  std::vector<float> samples;
  for (std::size_t t = 0; t < snapshots; ++t) {
    const double source = random.normal();
    for (int i = 0; i < 3; ++i)
      samples.push_back(static_cast<float>(source + 0.1 * random.normal()));
  }
  Admitted admitted = windower.admit({bytes_of(samples)}, 1);
  while (windower.consume(admitted)) {
  }
}

TEST(LearnedArray, IsThatOfTheLastHop) {
  Reporter reporter("a", 7, hopping());
  adopt(reporter, 100, array_of(0.9));
  adopt(reporter, 200, array_of(1.1));
  adopt(reporter, 250, array_of(1.3));
  EXPECT_EQ(hint_of(reporter), array_of(1.1));
  adopt(reporter, 300, {});
  EXPECT_EQ(hint_of(reporter), LearnedArray());
}

TEST(LearnedArray, IsNotPassedOnByTheClockOrWhenUnsound) {
  Reporter by_clock("a", 7, {.ruler = Ruler({0, 1, 3})});
  adopt(by_clock, 100, array_of(0.9));
  EXPECT_EQ(hint_of(by_clock), LearnedArray());
  for (const LearnedArray& unsound : {array_of(NAN), array_of(-1), LearnedArray{{1, 1}, {}}}) {
    Reporter reporter("a", 7, hopping());
    adopt(reporter, 100, unsound);
    EXPECT_EQ(hint_of(resumed(checkpoint_of(hopping(), reporter))), LearnedArray());
  }
}

TEST(LearnedArray, IsForgottenOnlyWhenTheCalibrationChanges) {
  StreamSettings settings = hopping();
  settings.estimator.calibration = {{1, 2, 3}};
  Reporter reporter("a", 7, settings);
  adopt(reporter, 100, array_of(0.9));
  reporter.calibrate(settings.estimator.calibration);
  EXPECT_EQ(hint_of(reporter), array_of(0.9));
  EXPECT_EQ(hint_of(resumed(checkpoint_of(settings, reporter))), array_of(0.9));

  // A stream saves a new calibration before its reporter hears of it.
  settings.estimator.calibration->gains[2] = 4;
  EXPECT_EQ(hint_of(resumed(checkpoint_of(settings, reporter))), LearnedArray());
  reporter.calibrate(settings.estimator.calibration);
  EXPECT_EQ(reporter.state().learned, Learned());
}

TEST(LearnedArray, GoesThroughChangesAndIsWrittenOnlyWhenNew) {
  Reporter reporter("a", 7, hopping());
  Checkpoint loaded = checkpoint_of(hopping(), reporter);
  std::uint64_t end = 0;
  std::vector<bool> written;
  for (const LearnedArray& array : {array_of(0.9), array_of(0.9), array_of(1.1), LearnedArray()}) {
    adopt(reporter, end += 100, array);
    const std::string bytes =
        wire::change_bytes(checkpoint_of(hopping(), reporter), Baseline(loaded));
    ASSERT_TRUE(wire::apply_change(bytes, loaded));
    EXPECT_EQ(loaded.reporter.learned.array, array);
    wire::stored::Change change;
    wire::parse(wire::unseal(wire::kChangeFormat, bytes), change);
    written.push_back(change.checkpoint().has_array());
  }
  EXPECT_EQ(written, std::vector({true, false, true, false}));
}

TEST(LearnedArray, OfEarlierHopsGoesThroughCheckpointsAndChanges) {
  Reporter reporter("a", 7, hopping());
  Checkpoint loaded = checkpoint_of(hopping(), reporter);
  for (std::uint64_t hop = 1; hop <= 8; ++hop) {
    adopt(reporter, 100 * hop, array_of(hop));
    for (int save = 0; save < 2; ++save) {
      const Checkpoint now = checkpoint_of(hopping(), reporter);
      const Baseline baseline(save == 0 ? loaded : now);
      ASSERT_TRUE(wire::apply_change(wire::change_bytes(now, baseline), loaded));
    }
    const std::size_t lag = reporter.most_ahead();
    EXPECT_EQ(resumed(loaded).expect(1000, 1100).array,
              hop > lag ? array_of(hop - lag) : LearnedArray());
  }
  // As earlier releases stored it.
  loaded.reporter.earlier.clear();
  EXPECT_EQ(resumed(loaded).expect(1000, 1100).array, array_of(8));
}

TEST(LearnedArray, IsCheckedOnLoad) {
  for (const LearnedArray& unsound : {array_of(INFINITY), array_of(-1), LearnedArray{{}, {1}}}) {
    Checkpoint checkpoint = checkpoint_of(hopping(), Reporter("a", 7, hopping()));
    checkpoint.reporter.learned.array = unsound;
    EXPECT_TRUE(refuses([&] { resumed(checkpoint); }, "gains and noise of 3 sensors"));
  }
}

TEST(StoredPlan, HoldsWhereTheFormulaWouldGiveAnother) {
  const StreamSettings settings = wideband();
  const BandLayout layout{128, 32, {9, 8}};
  Windower::State state = Windower(settings).state();
  state.channelizer.plan = std::make_shared<const BandPlan>(settings, layout);
  state.channelizer.sums.resize(2, state.channelizer.sums[0]);
  Checkpoint saved =
      wire::checkpoint_from(wire::checkpoint_bytes({{"a", 7, 0, settings}, state, {}, {}}));
  Windower windower(settings);
  windower.restore(saved.windower);
  Random random(1);
  feed(windower, 640, random);
  const Checkpoint later{saved.identity, windower.state(), {{windower.window(), false, 1}}, {}};
  ASSERT_TRUE(wire::apply_change(wire::change_bytes(later, Baseline(saved)), saved));

  const Dispatch sent{{saved.identity}, saved.jobs.at(0).window};
  const Window window = wire::dispatch_from(wire::fleet_bytes(sent)).window.value();
  EXPECT_EQ(window.plan->layout(), layout);
  EXPECT_EQ(window.bands.at(1).sums.count, 9 * 8U);  // nine frames that overlap by half
  EXPECT_NEAR(*examine(settings, window, {}).sources.at(0).angle_deg, 0, 2);
}

// A worker of the first release adds up each sub-band's totals.
TEST(StoredBandSums, KeepTheirMomentsWhereTheFirstReleaseReadsThem) {
  Windower windower(wideband());
  Random random(1);
  feed(windower, 640, random);
  const Window window = windower.window();
  wire::stored::Window message;
  wire::encode(window, message);
  const auto& totals = message.block().bands(1).totals();
  EXPECT_EQ(totals[0] + totals[2] + totals[4], window.bands[1].offsets);
  EXPECT_EQ(totals[1] + totals[3] + totals[5], window.bands[1].squared_offsets);
}

// White noise in one bin has a second moment of 1/3, which is the square of Hann's width.
TEST(StoredBandSums, OfTheFirstReleaseGetTheirPlanTheirMomentsAndTheirTracks) {
  Checkpoint checkpoint = wire::checkpoint_from(fixture("release-1/state/room.checkpoint"));
  const StreamSettings settings = checkpoint.identity.settings;
  Windower windower(settings);
  windower.restore(std::move(checkpoint.windower));
  const Window window = windower.window();
  EXPECT_EQ(window.plan->layout(), (BandLayout{128, 4, std::vector(37, 1U)}));
  const BandSums& band = window.bands.at(20);
  EXPECT_NEAR(band.squared_offsets / (4 * band.sums.pair(0, 0).real()), 1.0 / 3, 0.1);

  Reporter reporter("room", checkpoint.identity.epoch, settings);
  reporter.restore(checkpoint.reporter);
  const double frequency = 2750 * 0.03 / 343 * std::sin(25 / kDegreesPerRadian);
  EXPECT_NEAR(reporter.expect(window.first, window.end).sources.at(0).frequency, frequency, 1e-3);
  EXPECT_EQ(reporter.report(window).estimate->sources.at(0).id, 1U);
}

TEST(StoredHistory, GoesOnToTheSameStretchesAndIsWrittenOnlyWhenNew) {
  StreamSettings sliding = wideband();
  sliding.window = {6000, 700};
  StreamSettings narrow = wideband();
  narrow.wideband.reset();
  for (const StreamSettings& settings : {wideband(), sliding, narrow}) {
    Random random(1);
    Random again(1);
    Windower steady(settings);
    Checkpoint saved{{"a", 7, 0, settings}, steady.state(), {}, {}};
    int unwritten = 0;
    for (int step = 0; step < 80; ++step) {
      Windower restarted(settings);
      restarted.restore(wire::checkpoint_from(wire::checkpoint_bytes(saved)).windower);
      feed(steady, 115, random);
      feed(restarted, 115, again);
      const Baseline baseline(saved);
      const std::string bytes = wire::change_bytes(
          {saved.identity, restarted.state(baseline.block_first), {}, {}}, baseline);
      ASSERT_TRUE(wire::apply_change(bytes, saved));
      ASSERT_TRUE(restarted.window().stretches == steady.window().stretches);
      wire::stored::Change change;
      wire::parse(wire::unseal(wire::kChangeFormat, bytes), change);
      unwritten +=
          change.checkpoint().stretches().empty() && !change.checkpoint().has_carry() ? 1 : 0;
    }
    EXPECT_GE(steady.window().stretches.size(), 4U);
    EXPECT_GE(unwritten, 20);  // the steps in which no block and no stretch ended
  }
}

TEST(StoredHistory, IsCheckedOnLoad) {
  const auto load = [](History::State history) {
    Checkpoint checkpoint = checkpoint_of(hopping(), Reporter("a", 7, hopping()));
    checkpoint.windower.history = std::move(history);
    Windower(hopping()).restore(wire::checkpoint_from(wire::checkpoint_bytes(checkpoint)).windower);
  };
  const Stretch sound{0, 1, 1, {{}, {}, {}}};
  EXPECT_TRUE(refuses([&] { load({{Stretch{0, 1, 1, {{}, {}}}}}); }, "history"));
  EXPECT_TRUE(refuses([&] { load({{Stretch{0, 1, 1, {{}, {}, {-1, 0}}}}}); }, "history"));
  EXPECT_TRUE(refuses([&] { load({std::vector(7, sound)}); }, "history"));
  EXPECT_TRUE(refuses([&] { load({{}, {.products = {{}, {}}}}); }, "history"));
}

// The stream is `wideband()` with a hop of 4,000, and hears white noise from 75°. Its channel 1 is
// silent from snapshot 3,000. The checkpoint is at 4,000, after a hop that learned `array_of(0.9)`.
// The change goes on to 6,000, and so does the window.
TEST(Fixtures, WithAPlanALearnedArrayAndAHistoryOpen) {
  Checkpoint checkpoint = wire::checkpoint_from(fixture("dying-v1.checkpoint"));
  ASSERT_TRUE(wire::apply_change(fixture("dying-v1.change"), checkpoint));
  const StreamSettings settings = checkpoint.identity.settings;
  EXPECT_EQ(checkpoint.reporter.learned.array, array_of(0.9));
  const Tracker::Track track = checkpoint.reporter.tracks.tracks.at(0);
  EXPECT_TRUE(track.unwrapped);
  EXPECT_NEAR(track.position[0], 2500 * 0.04 / 343 * std::sin(75 / kDegreesPerRadian), 1e-9);

  Windower windower(settings);
  windower.restore(std::move(checkpoint.windower));
  const Dispatch dispatch = wire::dispatch_from(fixture("dying-v1.window"));
  for (const Window& window : {windower.window(), dispatch.window.value()}) {
    EXPECT_EQ(window.plan->layout(), (BandLayout{64, 16, std::vector(9, 1U)}));
    EXPECT_EQ(window.total, 6000U);
    const Warning warning = examine(settings, window, {}).warnings.at(0);
    EXPECT_EQ(warning.channels, std::vector({1U}));
    EXPECT_TRUE(warning.message.starts_with("Channel 1: went silent partway"));
  }
}

}  // namespace
}  // namespace vernier::testing
