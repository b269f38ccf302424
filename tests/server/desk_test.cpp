#include "server/fleet/desk.h"

#include <gtest/gtest.h>

namespace vernier::server {
namespace {

using namespace std::chrono_literals;
using Advice = Desk::Advice;

constexpr std::size_t kMib = 1U << 20U;

Delivery delivery(const std::string& stream, std::size_t parts = 0, std::uint64_t attempts = 1) {
  return {Shelf::kWindows, stream, "", "body", parts, "", 0, attempts};
}

void add(Desk& desk, const Delivery& from, std::uint64_t position, bool from_backlog = false) {
  const StreamSettings settings{.ruler = Ruler({0, 1})};
  const Dispatch dispatch{{{from.stream, 1, 0, settings}, position}, empty_window(settings)};
  desk.add(std::make_shared<Assignment>(Assignment{from, dispatch, from_backlog}));
}

// Returns how many windows it took.
std::uint64_t fill(Desk& desk, const std::string& stream) {
  std::uint64_t count = 0;
  while (desk.advise(delivery(stream)) == Advice::kTake) add(desk, delivery(stream), 10 + count++);
  return count;
}

TEST(Desk, DefersAStreamsSurplusAndStillTakesAnothers) {
  Desk desk(2, 100 * kMib);
  EXPECT_EQ(fill(desk, "flood"), 4U);
  EXPECT_EQ(desk.advise(delivery("flood")), Advice::kDefer);
  EXPECT_EQ(desk.advise(delivery("flood", 0, 2)), Advice::kTake);
  for (int i = 0; i < 200; ++i) fill(desk, "s" + std::to_string(i));
  EXPECT_EQ(fill(desk, "small"), 1U);
}

TEST(Desk, WaitsForAStreamWhoseEstimatesAreBriefUntilOneIsNot) {
  Desk desk(1, 100 * kMib);
  fill(desk, "a");
  desk.finish(*desk.next(), 1ms);
  fill(desk, "a");
  EXPECT_EQ(desk.advise(delivery("a")), Advice::kWait);
  desk.note_backlog("a");
  EXPECT_EQ(desk.advise(delivery("a")), Advice::kDefer);
}

TEST(Desk, BeginsOneWindowOfEveryStreamAndMoreOnlyInFreePlaces) {
  Desk desk(2, 100 * kMib);
  fill(desk, "a");
  const auto first = desk.next();
  EXPECT_EQ(first->dispatch.position, 10U);
  EXPECT_EQ(desk.next()->share, first->share);
  EXPECT_FALSE(desk.next());
  fill(desk, "b");
  EXPECT_EQ(desk.next()->delivery.stream, "b");
  desk.finish(*first, 1s);
  EXPECT_FALSE(desk.next());
}

TEST(Desk, KeepsAStreamInOrderWhileItHasABacklog) {
  Desk desk(1, 100 * kMib);
  add(desk, delivery("a"), 10);
  desk.note_backlog("a");
  EXPECT_EQ(desk.advise(delivery("a")), Advice::kDefer);
  EXPECT_EQ(desk.wanted_backlog(), "a");
  add(desk, delivery("a"), 2, true);
  EXPECT_FALSE(desk.wanted_backlog());
  EXPECT_EQ(desk.next()->dispatch.position, 2U);

  EXPECT_EQ(desk.wanted_backlog(), "a");
  desk.note_backlog("a");
  desk.note_no_backlog("a");
  EXPECT_EQ(desk.wanted_backlog(), "a");
  desk.note_no_backlog("a");
  EXPECT_EQ(desk.advise(delivery("a")), Advice::kTake);
}

TEST(Desk, TakesFromBacklogsInTurn) {
  Desk desk(1, 100 * kMib);
  for (const char* stream : {"a", "b", "c"}) desk.note_backlog(stream);
  std::string order;
  for (int i = 0; i < 6; ++i) order += desk.wanted_backlog().value();
  EXPECT_EQ(order, "abcabc");
}

TEST(Desk, OutOfMemoryTakesOnlySmallWindows) {
  Desk desk(1, kMib);
  EXPECT_EQ(desk.advise(delivery("huge", 4)), Advice::kTake);
  add(desk, delivery("huge", 4), 2);
  EXPECT_EQ(desk.advise(delivery("other", 4)), Advice::kDefer);
  EXPECT_EQ(desk.advise(delivery("small")), Advice::kTake);
  desk.finish(*desk.next(), 1s);
  EXPECT_EQ(desk.advise(delivery("other", 4)), Advice::kTake);
}

}  // namespace
}  // namespace vernier::server
