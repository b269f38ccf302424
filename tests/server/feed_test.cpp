#include "server/fleet/feed.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <filesystem>
#include <random>

#include "server/fleet/spool_files.h"
#include "support/fixture.h"

namespace vernier::server {
namespace {

using namespace std::chrono_literals;
using Numbers = std::vector<std::uint64_t>;

const Clock::time_point kNow;

Waybill waybill(std::uint64_t sequence, std::uint64_t epoch = 1, const std::string& name = "a") {
  return {{name, epoch, 0, {.ruler = Ruler({0, 1}), .window = {.hop = 10}}},
          position_of(sequence, false),
          false,
          position_of(sequence - 1, false)};
}

Result result(std::uint64_t sequence, std::uint64_t epoch = 1) {
  return {waybill(sequence, epoch), 10 * sequence, {{}, std::make_shared<const Findings>()}};
}

Numbers drain(Feed& feed, Clock::time_point now = kNow) {
  Numbers sequences;
  while (const auto report = feed.next(now)) sequences.push_back(report->stamp.sequence);
  return sequences;
}

TEST(Feed, GivesEachResultOnceAndInOrderHoweverTheyCome) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 50; ++trial) {
    Numbers arrivals = {1, 1, 2, 3, 3, 4, 5, 5, 6};
    std::shuffle(arrivals.begin(), arrivals.end(), random);
    Feed feed;
    Numbers given;
    for (const std::uint64_t sequence : arrivals) {
      feed.add(result(sequence), 0, kNow);
      for (const std::uint64_t each : drain(feed)) given.push_back(each);
    }
    EXPECT_EQ(given, Numbers({1, 2, 3, 4, 5, 6}));
    EXPECT_EQ(feed.held_bytes(), 0U);
  }
}

TEST(Feed, WarnsOfWindowsThatFailedOrNeverCame) {
  Feed feed;
  feed.add(result(1), 0, kNow);
  feed.add({waybill(2)}, 0, kNow);
  feed.add(result(5), 0, kNow);
  EXPECT_EQ(drain(feed), Numbers({1}));
  feed.give_up();
  const Warning warning = feed.next(kNow).value().estimate->warnings.at(0);
  EXPECT_EQ(warning.code, "windows-lost");
  EXPECT_TRUE(warning.message.starts_with("3 windows"));
  feed.add(result(3), 0, kNow);
  EXPECT_EQ(drain(feed), Numbers());
}

TEST(Feed, LetsAnEpochFinishBeforeTheNext) {
  Feed feed;
  feed.add(result(1), 0, kNow);
  feed.add(result(1, 2), 0, kNow);
  EXPECT_EQ(drain(feed), Numbers({1}));
  feed.add(result(2), 0, kNow);
  EXPECT_EQ(drain(feed, kNow + 2s), Numbers({2, 1}));
  EXPECT_EQ(feed.identity()->epoch, 2U);
}

TEST(Feed, CountsOnceTheWindowsThatCameAfterTheNextEpochBegan) {
  Feed feed;
  feed.add(result(1), 0, kNow);
  feed.add(result(1, 2), 0, kNow);
  EXPECT_EQ(drain(feed, kNow + 2s), Numbers({1, 1}));
  for (const std::uint64_t sequence : {1, 3, 2, 3}) feed.add(result(sequence), 0, kNow);
  EXPECT_EQ(drain(feed), Numbers());
  EXPECT_EQ(feed.take_late(), 2U);
}

TEST(Spool, DropsItsOldestUnsentAndTellsTheNextOfThatStream) {
  Counters counters;
  const auto bytes_of = [](const Waybill& each) { return wire::fleet_bytes(Dispatch{each}); };
  Spool spool(4 * bytes_of(waybill(2)).size(), counters);
  const auto add = [&](const Waybill& each) { spool.add(each, bytes_of(each)); };
  add(waybill(2));
  EXPECT_EQ(spool.take({}).size(), 1U);
  for (const Waybill& each : {waybill(3), waybill(4), waybill(2, 1, "b"), waybill(5), waybill(6)}) {
    add(each);
  }
  EXPECT_EQ(counters.windows_dropped, 2U);

  std::vector<Numbers> sent;
  for (auto taken = spool.take({}); !taken.empty(); spool.sent(), taken = spool.take({})) {
    for (const Spool::Entry& entry : taken) {
      const Waybill each = wire::waybill_from(*entry.body);
      sent.push_back({each.position / 2, each.after / 2, each.dropped});
    }
  }
  EXPECT_EQ(sent, std::vector<Numbers>({{2, 1, 0}, {2, 1, 0}, {5, 2, 2}, {6, 5, 0}}));
}

// Each holds one window of 500 snapshots of x[j] = exp(2πi (marks[j] / 4 + t / 8)).
TEST(Fleet, MessagesOfVersion1Open) {
  Feed feed;
  feed.add(wire::result_from(testing::fixture("tone-v1.results")), 0, kNow);
  const Report report = feed.next(kNow).value();
  EXPECT_EQ(report.stamp.snapshots, 500U);
  EXPECT_NEAR(*report.estimate->sources.at(0).angle_deg, 30, 1e-3);
  const Progress progress = wire::progress_from(testing::fixture("tone-v1.progress"));
  EXPECT_EQ(progress.reporter.sequence, 1U);
  EXPECT_NEAR(progress.reporter.tracks.tracks.at(0).position[0], 0.25, 1e-6);
}

// Of a series with a stride of 3, whose t[s] is 2 exp(2πi s / 4) / (1 + 2π² (0.05 s)²), in noise.
TEST(Fleet, OnlyWhatTheFirstReleaseWouldMisreadHasVersion2) {
  const wire::StoredFormat first{wire::kFleetFormat.magic, 1};
  const Result result = wire::result_from(testing::fixture("peak-v2.results"));
  EXPECT_EQ(result.identity.settings.series_stride, 3U);
  const Estimate& estimate = *result.report.estimate;
  EXPECT_EQ(estimate.sources.at(0).shape, "laplacian");
  EXPECT_NEAR(estimate.toeplitz.entry(2, 0).real(), -2 / (1 + 2 * square(std::numbers::pi * 0.1)),
              1e-3);
  EXPECT_THROW(wire::unseal(first, wire::fleet_bytes(result)), Error);
  const Result plain = wire::result_from(testing::fixture("tone-v1.results"));
  EXPECT_NO_THROW(wire::unseal(first, wire::fleet_bytes(plain)));
}

TEST(Spool, OfVersion1Opens) {
  const auto path = std::filesystem::temp_directory_path() / ("spool-" + std::to_string(getpid()));
  const Folder folder(path);
  std::filesystem::copy(VERNIER_FIXTURES "/tone-v1.spool", path);
  Counters counters;
  Spool spool(1U << 20U, counters);
  const SpoolFiles files(folder, spool, counters);
  std::filesystem::remove_all(path);
  const Dispatch dispatch = wire::dispatch_from(*spool.take({}).at(0).body);
  EXPECT_EQ(dispatch.identity.name, "tone");
  EXPECT_LT(std::abs(dispatch.window->sums.pair(1, 0) - std::complex(0.0, 500.0)), 1e-3);
}

}  // namespace
}  // namespace vernier::server
