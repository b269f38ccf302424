#include "proto/checkpoint.h"

#include "numeric/random.h"
#include "proto/json.h"
#include "support/fixture.h"
#include "support/protocol.h"
#include "support/refusal.h"

namespace vernier::server {
namespace {

using testing::refuses;

StreamSettings sliding() {
  return {.ruler = Ruler({0, 1, 3}),
          .window = {.snapshots = 1000, .hop = 300},
          .estimator = {.spacing = 0.5},
          .sample_rate = 8000};
}

StreamSettings wideband() {
  StreamSettings settings = sliding();
  settings.format = SampleFormat::kRf32;
  settings.estimator = {.sources = 1};
  settings.wideband = {.pitch = 0.04, .speed = 343, .low_hz = 500, .high_hz = 3000};
  return settings;
}

StreamSettings scan() {
  StreamSettings settings = sliding();
  settings.scan.emplace();
  return settings;
}

StreamSettings detections(std::uint64_t hop) {
  StreamSettings settings = sliding();
  settings.window = {.hop = hop, .period_ms = hop == 0 ? 100U : 0U};
  settings.detections = true;
  return settings;
}

// What a stream publishes from 30 batches, if it goes through a checkpoint's bytes after each.
std::vector<std::string> estimates_of(const StreamSettings& settings, bool interrupted) {
  Random random(1);
  std::optional<Windower> windower(settings);
  std::optional<Reporter> reporter(std::in_place, "a", 7, settings);
  std::vector<std::string> published;
  for (int batch = 0; batch < 30; ++batch) {
    std::vector<float> samples;
    for (int t = 0; t < 97; ++t) {
      const Complex source = random.complex_normal();
      for (int channel = 0; channel < 3; ++channel) {
        const Complex sample = source + 0.3 * random.complex_normal();
        samples.push_back(static_cast<float>(sample.real()));
        if (!is_real(settings.format)) samples.push_back(static_cast<float>(sample.imag()));
      }
    }
    const std::uint64_t first = windower->next() + (batch == 11 ? 50 : 0);
    Admitted admitted = windower->admit({testing::bytes_of(samples), first}, 1000 + batch);
    while (const auto window = windower->consume(admitted)) {
      published.push_back(wire::to_json(render(reporter->report(*window), {8, 8, true, true})));
    }
    if (!interrupted) continue;
    Checkpoint loaded = wire::checkpoint_from(
        wire::checkpoint_bytes({{"a", 7, 0, settings}, windower->state(), {}, reporter->state()}));
    windower.emplace(loaded.identity.settings).restore(std::move(loaded.windower));
    reporter.emplace("a", 7, loaded.identity.settings).restore(std::move(loaded.reporter));
  }
  published.push_back(wire::to_json(render(reporter->end(std::nullopt), {8, 8, true, true})));
  return published;
}

TEST(Checkpoint, ChangesNoLaterEstimateByABit) {
  StreamSettings average = sliding();
  average.estimator.method = Method::kAverage;
  for (const StreamSettings& settings : {sliding(), wideband(), average, scan(), detections(300)}) {
    const auto expected = estimates_of(settings, false);
    EXPECT_EQ(expected.size(), 10U);
    EXPECT_EQ(estimates_of(settings, true), expected);
  }
}

// Gaps and batches of many windows make the queue turn over never, once or twice between changes.
TEST(Checkpoint, WithItsChangesEqualsAWholeOne) {
  StreamSettings cumulative = sliding();
  cumulative.window.snapshots = 0;
  for (const StreamSettings& settings :
       {sliding(), wideband(), cumulative, scan(), detections(300), detections(0)}) {
    Random random(2);
    Windower windower(settings);
    const auto taken = [&](std::uint64_t from, std::int64_t time_ns) {
      return Checkpoint{
          {"a", 7, 0, settings}, windower.state(from), {}, {}, time_ns, false, "c", 1};
    };
    Checkpoint loaded = wire::checkpoint_from(wire::checkpoint_bytes(taken(0, 0)));
    for (int step = 1; step <= 200; ++step) {
      const std::size_t count = 1 + random.below(step % 5 == 0 ? 2500 : 200);
      std::vector<float> samples(count * 3 * sample_bytes(settings.format) / sizeof(float));
      for (float& sample : samples) sample = static_cast<float>(random.complex_normal().real());
      const std::uint64_t first = windower.next() + (step % 7 == 0 ? random.below(1500) : 0);
      Admitted admitted = windower.admit({testing::bytes_of(samples), first}, step);
      while (windower.consume(admitted)) {
      }
      if (settings.detections && step % 4 == 0) windower.flush();
      const Baseline baseline(loaded);
      const std::string change = wire::change_bytes(taken(baseline.block_first, step), baseline);
      ASSERT_TRUE(wire::apply_change(change, loaded));
      ASSERT_FALSE(wire::apply_change(change, loaded));
      ASSERT_TRUE(wire::checkpoint_bytes(loaded) == wire::checkpoint_bytes(taken(0, step))) << step;
    }
  }
}

// It holds 1,100 snapshots of x[j] = exp(2πi (marks[j] / 4 + t / 8)), with a window of 1,000.
TEST(Checkpoint, OfVersion1Opens) {
  Checkpoint checkpoint = wire::checkpoint_from(testing::fixture("tone-v1.checkpoint"));
  const StreamSettings settings = checkpoint.identity.settings;
  EXPECT_EQ(checkpoint.identity.name, "tone");
  EXPECT_EQ(settings.ruler, Ruler({0, 1, 3}));
  EXPECT_EQ(checkpoint.reporter.last.stamp.sequence, 2U);
  EXPECT_NEAR(*checkpoint.reporter.last.estimate->sources.at(0).angle_deg, 30, 1e-3);
  EXPECT_EQ(checkpoint.reporter.tracks.tracks.size(), 1U);
  Windower windower(settings);
  windower.restore(std::move(checkpoint.windower));
  const Window window = windower.flush().value();
  EXPECT_EQ(window.total, 1100U);
  EXPECT_EQ(window.sums.count, 600U);
  EXPECT_LT(std::abs(window.sums.pair(1, 0) - Complex(0, 600)), 1e-3);
}

TEST(Checkpoint, WithAnyByteChangedOrMissingIsRefused) {
  const std::string whole = testing::fixture("tone-v1.checkpoint");
  for (std::size_t i = 0; i < whole.size(); i += 1 + i / 50) {
    std::string changed = whole;
    changed[i] ^= 2;
    EXPECT_TRUE(refuses([&] { wire::checkpoint_from(changed); }, "")) << i;
    EXPECT_TRUE(refuses([&] { wire::checkpoint_from(whole.substr(0, i)); }, "")) << i;
  }
}

TEST(Checkpoint, OfALaterVersionIsNotTakenForDamage) {
  EXPECT_TRUE(refuses(
      [] {
        wire::checkpoint_from(wire::seal({"VERNIERC", wire::kCheckpointFormat.version + 1}, ""));
      },
      "Upgrade", Error::Code::kConflict));
}

TEST(Checkpoint, HoldsTheWindowsThatWaitForTheEstimator) {
  ManualScheduler lost;
  Broker before({}, lost);
  Client producer(before);
  producer.open("window { hop: 2 }");
  producer.push(7);
  const std::string bytes = wire::checkpoint_bytes(before.find("a")->checkpoint().value());
  EXPECT_FALSE(before.find("a")->checkpoint());

  ManualScheduler scheduler;
  Broker after({}, scheduler);
  after.resume(wire::checkpoint_from(bytes));
  Client reader(after);
  reader.send("subscribe {}");
  scheduler.finish_work();
  EXPECT_EQ(reader.sequences(), Sequences({1, 2, 3}));
  EXPECT_EQ(Client(after).open("window { hop: 2 }").next(), 7U);
}

}  // namespace
}  // namespace vernier::server
