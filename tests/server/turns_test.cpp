#include "server/broker/turns.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "stream/cost.h"

namespace vernier::server {
namespace {

constexpr int kTicksPerMs = 4;
constexpr ProcessorTime kTick(1e-3 / kTicksPerMs);
constexpr double kForEver = 1e6;

double cost_of(std::uint32_t sensors) {
  std::vector<std::uint32_t> marks;
  for (std::uint32_t mark = 0; mark < sensors; ++mark) marks.push_back(mark);
  return relative_cost({.ruler = Ruler(marks)});
}

// Streams on a clock of the test's own. Each estimate that runs has a processor to itself.
class Simulation {
 public:
  struct Stream : Turns::Ticket {
    double estimate_ms = 0;
    bool repeats = false;
    bool waits = false;  // for an estimate
    int done = 0;        // ticks, of that estimate
    int uncharged = 0;
    double had_ms = 0;
    int estimates = 0;
    int withdrawals = 0;
  };

  explicit Simulation(std::size_t most_begun = 34) : turns_(2, most_begun, [](Turns::Ticket&) {}) {}

  Stream& add(std::uint32_t sensors, double estimate_ms, bool repeats = true) {
    Stream& stream = streams.emplace_back();
    stream.share = std::make_shared<Share>(cost_of(sensors));
    stream.estimate_ms = estimate_ms;
    stream.repeats = repeats;
    if (repeats) begin(stream);
    return stream;
  }

  void add_crowd(int count, double estimate_ms) {
    for (int i = 0; i < count; ++i) add(32, estimate_ms);
  }

  void run(double ms) {
    for (int i = 0; i < ms * kTicksPerMs; ++i) tick();
  }

  /// How much longer one estimate takes than it would alone.
  double delay_ms(Stream& stream) {
    int ticks = 0;
    for (begin(stream); stream.waits && ticks < 10000; ++ticks) tick();
    return static_cast<double>(ticks) / kTicksPerMs - stream.estimate_ms;
  }

  std::deque<Stream> streams;

 private:
  void begin(Stream& stream) {
    stream.waits = true;
    stream.done = 0;
    turns_.enter(stream);
  }

  void tick() {
    std::vector<Stream*> running;
    std::array<int, 2> in_lane = {};
    for (Stream& stream : streams) {
      if (!stream.runs) continue;
      running.push_back(&stream);
      ASSERT_LE(++in_lane[stream.slow ? 1 : 0], 2);
    }
    for (Stream* stream : running) advance(*stream);
  }

  void advance(Stream& stream) {
    stream.had_ms += 1.0 / kTicksPerMs;
    const ProcessorTime time = ++stream.uncharged * kTick;
    if (++stream.done >= stream.estimate_ms * kTicksPerMs) {
      stream.uncharged = 0;
      turns_.leave(stream, time);
      stream.waits = false;
      ++stream.estimates;
      if (stream.repeats) begin(stream);
    } else if (time >= Turns::slice_of(stream)) {
      stream.uncharged = 0;
      if (turns_.charge(stream, time)) return;
      ++stream.withdrawals;
      begin(stream);
    }
  }

  Turns turns_;
};

TEST(Turns, ASmallStreamIsNotHeldUpAtAnyMomentOfACrowdsLife) {
  for (const double hopeless_ms : {100.0, kForEver}) {
    for (const double small_ms : {0.25, 2.0, 25.0}) {
      for (const double head_start_ms : {0.0, 5.0, 100.0, 1500.0}) {
        Simulation simulation;
        simulation.add_crowd(20, hopeless_ms);
        simulation.run(head_start_ms);
        Simulation::Stream& small = simulation.add(10, small_ms, false);
        for (int estimate = 0; estimate < 5; ++estimate) {
          // At worst, each of the crowd has one slice first, on two processors.
          EXPECT_LE(simulation.delay_ms(small), 10)
              << hopeless_ms << " " << small_ms << " " << head_start_ms << " " << estimate;
        }
      }
    }
  }
}

TEST(Turns, ACrowdTooLargeToBeginAtOnceDoesNotKeepOutASmallStream) {
  Simulation simulation;
  simulation.add_crowd(200, kForEver);
  EXPECT_EQ(simulation.delay_ms(simulation.add(10, 5, false)), 0);
}

TEST(Turns, ALargeArrayThatHasProvedQuickPaysNoMoreThanASmallOne) {
  Simulation simulation;
  Simulation::Stream& large = simulation.add(64, 4, false);
  simulation.delay_ms(large);
  for (int i = 0; i < 3; ++i) simulation.add(10, 0.5);
  simulation.run(50);
  // Four streams share two processors.
  EXPECT_NEAR(simulation.delay_ms(large), 4, 2);
}

TEST(Turns, SlowStreamsGetEqualTimeWhateverTheirEstimatesCost) {
  Simulation simulation;
  for (const double ms : {30.0, 100.0, 700.0, kForEver}) {
    for (const std::uint32_t sensors : {32, 200}) simulation.add(sensors, ms);
  }
  simulation.run(1000);
  for (auto& stream : simulation.streams) stream.had_ms = 0;
  simulation.run(4000);
  for (const auto& stream : simulation.streams) EXPECT_NEAR(stream.had_ms, 2 * 4000.0 / 8, 20);
}

TEST(Turns, AStreamSavesUpNothingWhileItIsIdle) {
  Simulation simulation;
  Simulation::Stream& idle = simulation.add(32, 200, false);
  simulation.delay_ms(idle);
  simulation.add_crowd(7, kForEver);
  simulation.run(3000);
  // Eight streams share two processors.
  EXPECT_NEAR(200 + simulation.delay_ms(idle), 4 * 200, 50);
}

TEST(Turns, BusySmallStreamsStarveNeitherANewcomerNorASlowStream) {
  Simulation simulation;
  for (int i = 0; i < 4; ++i) simulation.add(10, 0.5);
  const Simulation::Stream& large = simulation.add(32, 50);
  simulation.run(3000);
  EXPECT_GT(large.estimates, 20);
}

TEST(Turns, TheHelpersOfALongEstimateStayInTheSlowLane) {
  Turns turns(2, 34, [](Turns::Ticket&) {});
  Turns::Ticket estimate;
  estimate.share = std::make_shared<Share>(1);
  turns.enter(estimate);
  turns.charge(estimate, ProcessorTime(1));
  for (int round = 0; round < 2; ++round) {
    Turns::Ticket helper;
    helper.share = estimate.share;
    turns.enter(helper);
    EXPECT_TRUE(helper.slow);
    turns.leave(helper, kTick);
  }
}

TEST(Turns, BeyondTheMostBegunEstimatesWaitInOrderAndAllEnd) {
  Simulation simulation(4);
  simulation.add_crowd(12, 100);
  int withdrawals = 0;
  for (int ms = 0; ms < 3000; ++ms) {
    simulation.run(1);
    const auto has_begun = [](const Simulation::Stream& stream) { return stream.done != 0; };
    ASSERT_LE(std::count_if(simulation.streams.begin(), simulation.streams.end(), has_begun),
              2 * 4);
  }
  for (const auto& stream : simulation.streams) {
    EXPECT_NEAR(stream.estimates, 2 * 3000.0 / 100 / 12, 1);
    EXPECT_LE(stream.withdrawals, 1);
    withdrawals += stream.withdrawals;
  }
  EXPECT_GT(withdrawals, 0);
}

}  // namespace
}  // namespace vernier::server
