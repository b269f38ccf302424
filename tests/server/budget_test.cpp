#include "server/broker/budget.h"

#include <numeric>

#include "server/broker/spread.h"
#include "support/protocol.h"
#include "support/refusal.h"

namespace vernier::server {
namespace {

constexpr std::size_t kMib = 1U << 20U;

TEST(Budget, KeepsAQuarterFromLargeLeasesAndGetsAllBack) {
  Budget budget(8 * kMib);
  {
    Lease greedy(budget);
    Lease modest(budget);
    EXPECT_TRUE(greedy.resize(6 * kMib));
    EXPECT_FALSE(greedy.resize(6 * kMib + 1));
    EXPECT_TRUE(modest.resize(kMib));
    EXPECT_TRUE(greedy.resize(6 * kMib - 1));
    EXPECT_EQ(budget.used, 7 * kMib - 1);
  }
  EXPECT_EQ(budget.used, 0U);
}

TEST(Budget, BoundsAllQueuesTogetherAndLeavesEachItsNewest) {
  ManualScheduler scheduler;
  Broker broker({.buffer_bytes = kMib}, scheduler);
  Client producer(broker);
  producer.open("window { hop: 1 }");
  std::deque<Client> readers;
  for (int i = 0; i < 20; ++i) readers.emplace_back(broker).send("subscribe {}");
  for (int i = 0; i < 100; ++i) {
    producer.push(1);
    scheduler.finish_work();
  }
  EXPECT_LE(broker.buffers().used, kMib);
  for (Client& reader : readers) EXPECT_EQ(reader.sequences().back(), 100U);
  EXPECT_GT(broker.counters().estimates_skipped, 1000U);
  EXPECT_EQ(broker.buffers().used, 0U);
}

TEST(Budget, OfARemovedStreamIsFreeAgain) {
  ManualScheduler scheduler;
  Broker broker({.streams = 1}, scheduler);
  Client producer(broker);
  producer.open();
  EXPECT_TRUE(Client(broker).ask("remove { stream: 'a' }").has_removed());
  EXPECT_EQ(producer.responses().at(0).error().code(), v1::Error::CONFLICT);
  EXPECT_EQ(broker.memory_bytes(), 0U);
  EXPECT_EQ(Client(broker).open("", "b").next(), 0U);
}

TEST(Lanes, SpreadWorkIsDoneOnceEvenIfNoThreadIsFree) {
  ManualScheduler scheduler;
  std::vector<int> runs(5);
  spread_on(scheduler)(runs.size(), [&](std::size_t i) { ++runs[i]; });
  scheduler.finish_work();
  EXPECT_EQ(runs, std::vector(5, 1));
}

}  // namespace
}  // namespace vernier::server
