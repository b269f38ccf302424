// A test that fails here hangs. None depends on how long anything takes.
#include "server/fair_pool.h"

#include <gtest/gtest.h>
#include <sys/resource.h>
#include <unistd.h>

#include <atomic>
#include <latch>

#include "server/broker/work_cap.h"

namespace vernier::server {
namespace {

using namespace std::chrono_literals;

std::shared_ptr<Share> small() { return std::make_shared<Share>(1); }
std::shared_ptr<Share> large() { return std::make_shared<Share>(100); }

int niceness() { return getpriority(PRIO_PROCESS, gettid()); }

// Returns false if it was withdrawn.
bool work_for(std::chrono::milliseconds time, Turn& turn) {
  for (const auto end = thread_time() + time; thread_time() < end;) {
    if (turn.withdrawn()) return false;
  }
  return true;
}

TEST(FairPool, EndlessEstimatesAllGetOnAndLeaveASmallOneItsPriority) {
  std::atomic<int> proved_long = 0;
  std::latch small_done(1);
  const int usual = niceness();
  FairPool pool(1);
  for (int i = 0; i < 3; ++i) {
    pool.run(large(), [&](Turn& turn) {
      EXPECT_TRUE(work_for(40ms, turn));
      EXPECT_EQ(niceness(), std::min(usual + kSlowNiceness, 19));
      // From a slow thread, whose priority a new thread would inherit.
      if (++proved_long == 3) {
        pool.run(small(), [&](Turn&) {
          EXPECT_EQ(niceness(), usual);
          small_done.count_down();
        });
      }
      while (!turn.withdrawn()) {
      }
    });
  }
  small_done.wait();
  EXPECT_TRUE(pool.stop(Clock::now() + 1h));
}

TEST(FairPool, ASmallEstimateDoesNotWaitForALongStepToEnd) {
  std::latch begun(1);
  std::latch small_done(1);
  FairPool pool(1);
  pool.run(large(), [&](Turn&) {
    begun.count_down();
    small_done.wait();
  });
  begun.wait();
  pool.run(small(), [&](Turn&) { small_done.count_down(); });
  small_done.wait();
}

TEST(FairPool, AnEstimateWithNoRoomToSleepIsWithdrawnAndEndsLater) {
  std::latch first_is_slow(1);
  std::latch done(2);
  std::atomic<int> withdrawals = 0;
  const auto share = large();
  TurnTask second;
  FairPool pool(1, 0);
  second = [&](Turn& turn) {
    if (work_for(40ms, turn)) return done.count_down();
    ++withdrawals;
    pool.run(share, second);
  };
  pool.run(large(), [&](Turn& turn) {
    work_for(40ms, turn);
    first_is_slow.count_down();
    while (withdrawals == 0) turn.withdrawn();
    done.count_down();
  });
  first_is_slow.wait();
  pool.run(share, second);
  done.wait();
  EXPECT_EQ(withdrawals, 1);
}

TEST(FairPool, RunsEveryTaskOfAFloodOnce) {
  constexpr int kTasks = 2000;
  std::vector<int> runs(kTasks);
  std::latch done(kTasks);
  FairPool pool(2);
  for (int i = 0; i < kTasks; ++i) {
    pool.run(i % 3 == 0 ? large() : small(), [&, i](Turn& turn) {
      ++runs[i];
      if (i % 2 == 0) turn.end();
      done.count_down();
    });
  }
  done.wait();
  EXPECT_EQ(runs, std::vector(kTasks, 1));
}

TEST(WorkCap, CountsWorkButNotSleepAndStaysReached) {
  WorkCap cap(20ms);
  const auto out_of_time = cap.test();
  std::this_thread::sleep_for(30ms);
  EXPECT_FALSE(out_of_time());
  while (!out_of_time()) {
  }
  EXPECT_GE(cap.spent(), 20ms);
  EXPECT_TRUE(out_of_time());
}

}  // namespace
}  // namespace vernier::server
