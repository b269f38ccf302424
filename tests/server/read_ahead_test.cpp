#include "server/net/read_ahead.h"

#include <gtest/gtest.h>
#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <thread>

#include "numeric/random.h"
#include "server/net/read_trial.h"
#include "support/refusal.h"

namespace vernier::server {
namespace {

using namespace std::chrono_literals;
using Messages = std::vector<std::string>;

constexpr std::size_t kLimit = 1U << 20U;

std::string text_of(wire::Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

// As a channel does: one read of its own, and then a stint of the other thread's.
void receive(int socket, std::size_t spare_buffers, Messages& got) {
  wire::FrameReader reader(kLimit);
  while (true) {
    while (const auto message = reader.next()) got.push_back(text_of(*message));
    const auto space = reader.space();
    const ssize_t count = ::read(socket, space.data(), space.size());
    if (count <= 0) return;
    reader.commit(count);
    while (const auto message = reader.next()) got.push_back(text_of(*message));

    std::atomic<int> wakes = 0;
    ReadAhead ahead(::dup(socket), std::move(reader), spare_buffers, [&wakes] { ++wakes; });
    const std::jthread thread([&ahead] { ahead.run(); });
    for (auto supply = ahead.advance(); supply != ReadAhead::Supply::kOver;
         supply = ahead.advance()) {
      while (supply == ReadAhead::Supply::kNotYet && wakes.exchange(0) == 0)
        std::this_thread::yield();
      while (const auto message = ahead.next()) got.push_back(text_of(*message));
    }
    reader = ahead.take_reader();
  }
}

void pass(const Messages& sent, const std::string& ending, std::size_t spare_buffers,
          Messages& got) {
  std::string bytes;
  for (const std::string& message : sent) {
    wire::append_varint(bytes, message.size());
    bytes += message;
  }
  bytes += ending;
  std::array<int, 2> ends{};
  ASSERT_EQ(::socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data()), 0);
  const Descriptor near(ends[0]);
  const std::jthread sender([&] {
    const Descriptor far(ends[1]);
    EXPECT_EQ(::write(far.number(), bytes.data(), bytes.size()), std::ssize(bytes));
  });
  receive(near.number(), spare_buffers, got);
}

Messages of_many_sizes() {
  Random random(1);
  Messages messages;
  for (int i = 0; i < 400; ++i)
    messages.push_back(std::to_string(i) +
                       std::string(random.below(1U << random.below(20)), static_cast<char>(i)));
  return messages;
}

TEST(ReadAhead, PassesOnEveryMessageInOrder) {
  const Messages sent = of_many_sizes();
  for (const std::size_t spare_buffers : {1, 2, 8}) {
    Messages got;
    pass(sent, "", spare_buffers, got);
    EXPECT_TRUE(got == sent) << spare_buffers;
  }
}

TEST(ReadAhead, LeavesABadLengthForAfterTheMessagesBeforeIt) {
  const Messages sent = of_many_sizes();
  std::string too_long;
  wire::append_varint(too_long, kLimit + 1);
  Messages got;
  EXPECT_TRUE(
      testing::refuses([&] { pass(sent, too_long, 8, got); }, "too large", Error::Code::kLimit));
  EXPECT_TRUE(got == sent);
}

// The share of a minute that a busy connection has its second thread, at these rates.
double share_with_two(double alone, double with_two) {
  Clock::time_point now;
  ReadTrial trial(now);
  int stints = 0;
  for (const auto end = now + 60s; now < end; ++stints) {
    for (; !trial.is_due(now); now += 2ms) trial.count(static_cast<std::size_t>(2 * alone));
    trial.begin_second_thread(now);
    trial.count(static_cast<std::size_t>(100 * with_two));
    trial.end_second_thread(now += 100ms);
  }
  return stints / 600.0;
}

TEST(ReadTrial, KeepsToTheFasterWay) {
  EXPECT_GT(share_with_two(1000, 1100), 0.9);
  EXPECT_LT(share_with_two(1000, 900), 0.1);
}

}  // namespace
}  // namespace vernier::server
