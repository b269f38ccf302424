#include "proto/framing.h"

#include <vernier.pb.h>

#include <cstring>

#include "numeric/random.h"
#include "proto/batch.h"
#include "support/refusal.h"

namespace vernier::wire {
namespace {

using testing::refuses;

std::string text_of(Bytes bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

std::vector<std::string> read_all(std::string_view stream, std::size_t piece, std::size_t limit) {
  FrameReader reader(limit);
  std::vector<std::string> messages;
  while (!stream.empty()) {
    const auto space = reader.space();
    const std::size_t count = std::min({piece, space.size(), stream.size()});
    std::memcpy(space.data(), stream.data(), count);
    stream.remove_prefix(count);
    reader.commit(count);
    while (const auto message = reader.next()) messages.push_back(text_of(*message));
  }
  return messages;
}

TEST(Framing, WritesTheVarintOfTheProtobufSpecification) {
  std::string out;
  append_varint(out, 150);
  EXPECT_EQ(out, "\x96\x01");
}

TEST(Framing, FindsMessagesHoweverTheBytesArrive) {
  std::vector<std::string> messages;
  std::string stream;
  for (const std::size_t size : {0, 1, 127, 128, 4094, 40'000, 5, 700'000, 300'000, 3}) {
    messages.emplace_back(size, static_cast<char>(size));
    append_varint(stream, size);
    stream += messages.back();
  }
  for (const std::size_t piece : {1, 13, 4096, 1 << 20}) {
    EXPECT_TRUE(read_all(stream, piece, 700'000) == messages) << piece;
  }
}

TEST(Framing, RefusesABadLengthBeforeItsMessageArrives) {
  EXPECT_TRUE(refuses([] { read_all("\x96\x01", 1, 149); }, "150 bytes", Error::Code::kLimit));
  EXPECT_TRUE(refuses([] { read_all(std::string(10, '\xff'), 1, 100); }, "malformed"));
}

TEST(Batch, IsWrittenAsTheGeneratedParserExpects) {
  const std::string samples(300, 'x');
  std::string framed;
  append_batch(framed, {{bytes_of(samples), 0, -5}, true});
  v1::Request request;
  ASSERT_TRUE(request.ParseFromString(read_all(framed, 100, 1000).at(0)));
  EXPECT_TRUE(request.batch().has_first());
  EXPECT_EQ(request.batch().time_ns(), -5);
  EXPECT_EQ(request.batch().samples(), samples);
  EXPECT_TRUE(request.batch().want_ack());
}

TEST(Batch, IsReadAsTheGeneratedParserReadsItOrNotAtAll) {
  v1::Request original;
  original.mutable_batch()->set_first(300);
  original.mutable_batch()->set_time_ns(77);
  original.mutable_batch()->set_samples("abcdefgh");
  original.mutable_batch()->set_want_ack(true);
  Random random(1);
  int viewed = 0;
  for (int trial = 0; trial < 20'000; ++trial) {
    std::string bytes = original.SerializeAsString();
    for (int i = 0; i < trial % 3; ++i) {
      bytes[random.below(bytes.size())] = static_cast<char>(random.below(256));
    }
    const auto view = view_batch(bytes_of(bytes));
    if (!view) continue;
    ++viewed;
    v1::Request parsed;
    ASSERT_TRUE(parsed.ParseFromString(bytes));
    const v1::Batch& batch = parsed.batch();
    ASSERT_EQ(view->batch.first, batch.has_first() ? std::optional(batch.first()) : std::nullopt);
    ASSERT_EQ(view->batch.time_ns, batch.time_ns());
    ASSERT_EQ(text_of(view->batch.samples), batch.samples());
    ASSERT_EQ(view->want_ack, batch.want_ack());
  }
  EXPECT_GT(viewed, 20'000 / 3);
}

}  // namespace
}  // namespace vernier::wire
