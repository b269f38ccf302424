#include "server/broker/session.h"

#include <array>

#include "support/protocol.h"
#include "support/refusal.h"

namespace vernier::server {
namespace {

using testing::refuses;
using Code = Error::Code;

struct Protocol : ::testing::Test {
  void publish(std::size_t snapshots) {
    producer.push(snapshots);
    do {
      scheduler.finish_work();
    } while (!producer.session.proceed() || !scheduler.work.empty());
  }

  ManualScheduler scheduler;
  Broker broker{{.streams = 2, .memory_bytes = 1U << 20U, .queue_bytes = 100'000}, scheduler};
  Client producer{broker};
  Client reader{broker};
};

TEST_F(Protocol, RefusesRequestsOutOfOrder) {
  EXPECT_TRUE(refuses([&] { Client(broker, false).push(1); }, "Hello must come first"));
  EXPECT_TRUE(refuses([&] { Client(broker, false).send("hello { version: 2 }"); }, "version 2"));
  EXPECT_TRUE(refuses([&] { Client(broker).send("hello { version: 1 }"); }, "twice"));
  EXPECT_TRUE(refuses([&] { Client(broker).push(1); }, "before any Open"));
  EXPECT_TRUE(refuses([&] { Client(broker).send("flush {}"); }, "before any Open"));
  EXPECT_TRUE(refuses([&] { Client(broker).send(""); }, "empty"));
  EXPECT_TRUE(refuses([&] { Client(broker).send_bytes("\x1a\x7f"); }, "malformed"));
}

TEST_F(Protocol, RefusesBadSettingsAndKeepsOutsideTextOutOfItsMessages) {
  EXPECT_TRUE(refuses([&] { producer.open("", "a\\nb"); }, R"("a\x0ab" is not a stream name)"));
  EXPECT_TRUE(refuses([&] { producer.open("estimator { method: 99 }"); }, "no method"));
  EXPECT_TRUE(refuses([&] { producer.open("sample_rate: nan"); }, "sample rate"));
  EXPECT_TRUE(refuses([&] { producer.send("open { array { marks: [0, 1] } }"); }, "sample format"));
}

TEST_F(Protocol, RefusesWhatIsPastALimit) {
  EXPECT_TRUE(refuses([&] { producer.open("window { snapshots: 8191 hop: 2 }"); }, "memory budget",
                      Code::kLimit));
  producer.open("", "a");
  producer.open("", "b");
  EXPECT_TRUE(refuses([&] { producer.open("", "c"); }, "2 streams", Code::kLimit));
  EXPECT_TRUE(
      refuses([&] { reader.send("subscribe { spectrum: 4194305 }"); }, "4194304", Code::kLimit));
}

TEST_F(Protocol, AcknowledgesOnlyWhenAsked) {
  producer.open();
  producer.push(3);
  EXPECT_TRUE(producer.responses().empty());
  producer.push(4, "first: 1 want_ack: true");
  EXPECT_EQ(producer.responses().at(0).ack().next(), 5U);
}

TEST_F(Protocol, TakesABatchInAnyValidEncoding) {
  producer.open();
  // Two occurrences of the batch field, which merge; the first holds an unknown field.
  producer.send_bytes(std::string("\x1a\x08\x1a\x04wxyz\x78\x01") + "\x1a\x02\x20\x01");
  EXPECT_EQ(producer.responses().at(0).ack().next(), 1U);
}

TEST_F(Protocol, ResumingDisplacesTheEarlierProducer) {
  const v1::Opened first = producer.open();
  producer.push(7);
  const v1::Opened again =
      Client(broker).open("window { period_ms: 100 } estimator { method: ML }");
  EXPECT_EQ(again.next(), 7U);
  EXPECT_EQ(again.epoch(), first.epoch());
  EXPECT_EQ(producer.responses().at(0).error().code(), v1::Error::DISPLACED);
  EXPECT_TRUE(refuses([&] { producer.push(1); }, "Another connection", Code::kDisplaced));
}

TEST_F(Protocol, AConflictLeavesTheStreamAndItsProducerAlone) {
  producer.open("capture_id: 1");
  EXPECT_TRUE(refuses([&] { reader.open("window { hop: 5 }"); }, "window", Code::kConflict));
  EXPECT_TRUE(refuses([&] { reader.open("capture_id: 2"); }, "capture", Code::kConflict));
  EXPECT_TRUE(refuses([&] { reader.open("epoch: 1"); }, "restarted", Code::kConflict));
  EXPECT_TRUE(producer.push(1));
}

TEST_F(Protocol, ARestartBeginsAnEpochThatHearsNothingOfTheLast) {
  const v1::Opened first = producer.open("window { hop: 1 }");
  publish(2);
  producer.push(2);
  const v1::Opened second = producer.open("restart: true");
  EXPECT_GT(second.epoch(), first.epoch());
  EXPECT_LT(second.epoch(), 1ULL << 53U);
  EXPECT_EQ(second.next(), 0U);
  reader.send("subscribe { from_sequence: 1 }");
  scheduler.finish_work();
  EXPECT_EQ(reader.sequences(), Sequences());
}

TEST_F(Protocol, SlowsTheProducerRatherThanSkipAHop) {
  producer.open("window { hop: 2 }");
  reader.send("subscribe { stream: 'a' }");
  EXPECT_FALSE(producer.push(16));
  for (int i = 0; i < 2; ++i) {
    scheduler.finish_work();
    EXPECT_TRUE(producer.session.proceed());
  }
  EXPECT_EQ(reader.sequences(), Sequences({1, 2, 3, 4, 5, 6, 7, 8}));
}

TEST_F(Protocol, PublishesByTheClockOnlyWhenThereIsNewDataAndNeverWaits) {
  producer.open();
  reader.send("subscribe {}");
  for (int i = 0; i < 10; ++i) {
    EXPECT_TRUE(producer.push(5));
    scheduler.fire_timers();
  }
  for (int i = 0; i < 3; ++i) {
    scheduler.finish_work();
    scheduler.fire_timers();
  }
  const auto responses = reader.responses();
  ASSERT_EQ(responses.size(), 3U);
  EXPECT_EQ(responses[2].estimate().total(), 50U);
}

TEST_F(Protocol, AcknowledgesAFlushAfterPublishingAndRepeatsToEnd) {
  producer.open("window { hop: 100 }");
  reader.ask("subscribe { stream: 'a' toeplitz: 0 spectrum: 3 lags: true }");
  producer.push(5);
  EXPECT_FALSE(producer.send("flush {}"));
  EXPECT_TRUE(producer.responses().empty());
  scheduler.finish_work();
  EXPECT_TRUE(producer.session.proceed());
  EXPECT_EQ(producer.responses().at(0).ack().next(), 5U);
  EXPECT_TRUE(producer.send("flush {}"));
  producer.send("flush { end: true }");
  scheduler.finish_work();

  const auto responses = reader.responses();
  ASSERT_EQ(responses.size(), 2U);
  v1::Estimate original = responses[0].estimate();
  EXPECT_EQ(original.toeplitz().re_size(), 0);
  EXPECT_EQ(original.spectrum_size(), 3);
  EXPECT_EQ(original.lags().distance_size(), 2);
  EXPECT_FALSE(original.ended());
  original.set_ended(true);
  EXPECT_EQ(responses[1].estimate().DebugString(), original.DebugString());
}

TEST_F(Protocol, ALateReaderGetsTheLatestOrTheHistoryItAsksFor) {
  producer.open("window { hop: 1 }");
  publish(4);
  reader.send("subscribe { stream: 'a' }");
  EXPECT_EQ(reader.sequences(), Sequences({4}));
  reader.send("subscribe { stream: 'a' from_sequence: 2 }");
  EXPECT_EQ(reader.sequences(), Sequences({2, 3, 4}));
  reader.send("subscribe { stream: 'a' from_sequence: 6 }");
  reader.send("subscribe {}");
  publish(3);
  EXPECT_EQ(reader.sequences(), Sequences({6, 7}));
}

TEST_F(Protocol, AReaderThatFallsBehindSkipsToTheNewest) {
  producer.open("window { hop: 1 }");
  reader.send("subscribe {}");
  publish(500);
  const Sequences seen = reader.sequences();
  EXPECT_LT(seen.size(), 50U);
  EXPECT_EQ(seen.back(), 500U);
}

// Whether the request would leave the socket's thread. It is carried out either way.
bool is_long(Client& client, const std::string& text, std::size_t sample_bytes = 0) {
  v1::Request request;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &request));
  if (sample_bytes != 0) request.mutable_batch()->mutable_samples()->assign(sample_bytes, 'x');
  const std::string bytes = request.SerializeAsString();
  client.session.handle(wire::bytes_of(bytes));
  const bool result = client.session.has_long_step();
  while (!client.session.proceed() && client.session.has_long_step()) {
  }
  return result;
}

std::string open_of(int sensors, const std::string& more) {
  std::string marks;
  for (int i = 0; i < sensors; ++i) marks += " marks: " + std::to_string(5 * i);
  return "open { stream: 'a' format: CI8 array {" + marks + "} " + more + "}";
}

const std::string kWide =
    "sample_rate: 16000 wideband { pitch: 0.01 speed: 343 low_hz: 500 high_hz: 5000 }";

TEST(LongSteps, AreThoseOfLargeSumsOrOfLongWidebandBatches) {
  struct Case {
    int sensors;
    bool wide;
    std::size_t snapshots;
    std::array<bool, 3> long_to;  // open, feed and flush
  };
  for (const auto& [sensors, wide, snapshots, long_to] :
       {Case{10, false, 20000, {false, false, false}}, Case{4, true, 160, {true, false, false}},
        Case{4, true, 50000, {true, true, false}}, Case{32, true, 160, {true, true, true}},
        Case{300, false, 1000, {true, true, true}}}) {
    ManualScheduler scheduler;
    Broker broker({}, scheduler);
    Client client(broker);
    const std::array found = {is_long(client, open_of(sensors, wide ? kWide : "")),
                              is_long(client, "", 2 * sensors * snapshots),
                              is_long(client, "flush {}")};
    EXPECT_EQ(found, long_to) << sensors << " sensors, " << snapshots << " snapshots";
  }
}

TEST(LongSteps, IncludeTheClocksWindowOfLargeSums) {
  ManualScheduler scheduler;
  Broker broker({}, scheduler);
  Client client(broker);
  is_long(client, open_of(32, kWide));
  is_long(client, "", 64);
  scheduler.fire_timers();
  EXPECT_EQ(broker.waiting_windows(), 0U);
  scheduler.work.at(0)();
  EXPECT_EQ(broker.waiting_windows(), 1U);
}

TEST_F(Protocol, StoppingPublishesWhatWasAccepted) {
  producer.open("window { hop: 100 }");
  reader.ask("subscribe {}");
  producer.push(5);
  broker.stop();
  scheduler.finish_work();
  EXPECT_TRUE(broker.idle());
  EXPECT_EQ(reader.responses().at(0).estimate().total(), 5U);
  EXPECT_TRUE(refuses([&] { producer.push(1); }, "shutting down", Code::kShuttingDown));
}

}  // namespace
}  // namespace vernier::server
