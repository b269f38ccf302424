#include "accumulate/windower.h"

#include <numeric>

#include "numeric/random.h"
#include "support/refusal.h"

namespace vernier::testing {
namespace {

// One real channel whose sample is its own index, so that a sum tells which snapshots it holds.
class Ramp {
 public:
  explicit Ramp(WindowSettings settings, double rate = 0)
      : windower({Ruler({0}), SampleFormat::kRf64, settings, {}, rate}) {}

  void send(std::uint64_t first, std::uint64_t end, std::int64_t time_ns = 0) {
    std::vector<double> samples(end - first);
    std::iota(samples.begin(), samples.end(), static_cast<double>(first));
    Admitted admitted = windower.admit({bytes_of(samples), first, time_ns}, kArrival);
    while (auto window = windower.consume(admitted)) windows.push_back(*window);
  }

  static constexpr std::int64_t kArrival = 777;
  Windower windower;
  std::vector<Window> windows;
};

void expect_covers(const Window& window, std::uint64_t first, std::uint64_t end) {
  EXPECT_EQ(window.first, first);
  EXPECT_EQ(window.sums.count, end - first);
  EXPECT_EQ(window.sums.channels[0].sum.real(), (first + end - 1) * (end - first) / 2);
  EXPECT_EQ(window.missing, 0U);
}

TEST(Windower, CutsExactWindowsForAnyLengthHopAndBatching) {
  Random random(3);
  for (int trial = 0; trial < 300; ++trial) {
    const WindowSettings settings{random.below(60), 1 + random.below(25)};
    SCOPED_TRACE(std::to_string(settings.snapshots) + " by " + std::to_string(settings.hop));
    Ramp ramp(settings);
    for (std::uint64_t at = 0; at < 200; at = ramp.windower.next()) {
      ramp.send(at, std::min<std::uint64_t>(at + 1 + random.below(40), 200));
    }
    ASSERT_EQ(ramp.windows.size(), 200 / settings.hop);
    for (std::size_t i = 0; i < ramp.windows.size(); ++i) {
      const std::uint64_t end = (i + 1) * settings.hop;
      const std::uint64_t length =
          settings.snapshots == 0 ? end : std::min(end, settings.snapshots);
      expect_covers(ramp.windows[i], end - length, end);
    }
  }
}

TEST(Windower, FlushesOnlyWhatIsNewAndHopsKeepTheirPlaces) {
  Ramp ramp({20, 10});
  ramp.send(0, 25);
  expect_covers(*ramp.windower.flush(), 10, 25);
  EXPECT_FALSE(ramp.windower.flush());
  ramp.send(25, 30);
  expect_covers(ramp.windows.back(), 10, 30);
  EXPECT_FALSE(ramp.windower.flush());
}

TEST(Windower, MeetsAWindowWithNoHopToWithinASixteenth) {
  Ramp ramp({1000, 0});
  for (std::uint64_t end = 1013; end < 4000; end += 37) {
    ramp.send(0, end);
    const Window window = *ramp.windower.flush();
    expect_covers(window, window.first, end);
    EXPECT_LE(window.sums.count, 1000U);
    EXPECT_GE(window.sums.count, 1000 - 1000 / 16U);
  }
}

TEST(Windower, IgnoresResentSnapshots) {
  Ramp ramp({});
  ramp.send(0, 10);
  ramp.send(0, 10);
  ramp.send(4, 15);
  expect_covers(*ramp.windower.flush(), 0, 15);
}

TEST(Windower, AGapLeavesAWindowWithFewerSnapshots) {
  Ramp ramp({20, 10});
  ramp.send(0, 14);
  ramp.send(23, 50);
  ASSERT_EQ(ramp.windows.size(), 5U);
  EXPECT_EQ(ramp.windows[1].sums.count, 14U);
  EXPECT_EQ(ramp.windows[2].sums.count, 4U + 7U);
  EXPECT_EQ(ramp.windows[2].missing, 9U);
  expect_covers(ramp.windows[4], 30, 50);
  EXPECT_EQ(ramp.windows[4].total, 41U);
}

TEST(Windower, JumpsAHugeGapAtOnceAndReportsIt) {
  constexpr std::uint64_t kFar = 10'000'000'000'000;
  Ramp ramp({10, 10});
  ramp.send(0, 10);
  ramp.send(kFar, kFar + 10);
  ASSERT_EQ(ramp.windows.size(), 2U);
  EXPECT_EQ(ramp.windows[1].first, kFar);
  EXPECT_EQ(ramp.windows[1].missing, kFar - 10);
  EXPECT_TRUE(refuses([&] { ramp.send(UINT64_MAX - 1, UINT64_MAX); }, "2^62", Error::Code::kLimit));
}

TEST(Windower, StampsTheLastSnapshotByTheSampleRate) {
  Ramp ramp({0, 10}, 1000);
  ramp.send(0, 15, 5'000'000'000);
  ramp.send(15, 20);
  EXPECT_EQ(ramp.windows[0].time_ns, 5'009'000'000);
  EXPECT_EQ(ramp.windows[1].time_ns, 5'019'000'000);
}

TEST(Windower, StampsTheBatchWithNoSampleRate) {
  Ramp ramp({0, 10});
  ramp.send(0, 15, 123);
  ramp.send(15, 20);
  EXPECT_EQ(ramp.windows[0].time_ns, 123);
  EXPECT_EQ(ramp.windows[1].time_ns, Ramp::kArrival);
}

TEST(Windower, ABurstLeavesNoTraceOnceOutOfTheWindow) {
  const auto last_window = [](float burst) {
    Random random(1);
    std::vector<float> samples(4 * 3000);
    for (float& sample : samples) sample = static_cast<float>(random.normal());
    for (std::size_t i = 4 * 1900; i < 4 * 2000; ++i) samples[i] *= burst;
    Windower windower({Ruler({0, 1}), SampleFormat::kCf32, {1000, 100}});
    Admitted admitted = windower.admit({bytes_of(samples)}, 0);
    std::vector<Complex> pairs;
    while (const auto window = windower.consume(admitted)) pairs = window->sums.pairs;
    return pairs;
  };
  EXPECT_EQ(last_window(1e6F), last_window(1));
}

TEST(Windower, RefusesTooManyHopsToAWindow) {
  EXPECT_TRUE(refuses([] { Ramp({4097, 1}); }, "at least 2", Error::Code::kLimit));
  EXPECT_NO_THROW(Ramp({4096, 1}));
}

}  // namespace
}  // namespace vernier::testing
