#include "server/broker/spread.h"

#include <gtest/gtest.h>

#include <latch>

#include "server/fair_pool.h"

namespace vernier::server {
namespace {

TEST(SpreadInTurns, NeitherWaitsForHelpersNorPilesThemUp) {
  std::vector<TurnTask> waiting;
  const ParallelFor spread =
      spread_in_turns([&](TurnTask task) { waiting.push_back(std::move(task)); }, 3);
  std::vector<int> runs(5);
  for (int round = 0; round < 4; ++round) spread(runs.size(), [&](std::size_t i) { ++runs[i]; });
  ASSERT_EQ(waiting.size(), 2U);
  Turn late;
  for (const TurnTask& helper : waiting) helper(late);
  EXPECT_EQ(runs, std::vector(5, 4));
}

TEST(SpreadInTurns, RunsTasksSideBySideInAPoolWithRoom) {
  FairPool pool(2);
  const auto share = std::make_shared<Share>(1);
  const ParallelFor spread =
      spread_in_turns([&](TurnTask task) { pool.run(share, std::move(task)); }, 2);
  std::latch both(2);
  std::array<std::thread::id, 2> threads;
  spread(2, [&](std::size_t i) {
    threads.at(i) = std::this_thread::get_id();
    both.arrive_and_wait();
  });
  EXPECT_NE(threads[0], threads[1]);
}

}  // namespace
}  // namespace vernier::server
