// However bytes are split, they give the same messages; and our reader of batches agrees with
// protobuf's.
#include "proto/framing.h"

#include <vernier.pb.h>

#include <algorithm>
#include <cstring>

#include "fuzz.h"
#include "proto/batch.h"

namespace vernier::fuzz {
namespace {

std::vector<std::string> messages_in(std::string_view input, std::size_t piece) {
  std::vector<std::string> messages;
  wire::FrameReader reader(2000);
  may_refuse([&] {
    while (!input.empty()) {
      const auto space = reader.space();
      const std::size_t count = std::min({piece, space.size(), input.size()});
      require(count != 0);
      std::memcpy(space.data(), input.data(), count);
      input.remove_prefix(count);
      reader.commit(count);
      while (const auto message = reader.next()) {
        messages.emplace_back(reinterpret_cast<const char*>(message->data()), message->size());
      }
    }
  });
  return messages;
}

void compare_with_protobuf(const std::string& message) {
  const auto ours = wire::view_batch(wire::bytes_of(message));
  v1::Request request;
  // Ours also takes tags and lengths that are padded beyond five bytes.
  if (!ours || !request.ParseFromString(message)) return;
  const v1::Batch& theirs = request.batch();
  require(request.has_batch() && ours->want_ack == theirs.want_ack() &&
          ours->batch.time_ns == theirs.time_ns() &&
          ours->batch.first == (theirs.has_first() ? std::optional(theirs.first()) : std::nullopt));
  const wire::Bytes samples = wire::bytes_of(theirs.samples());
  require(std::equal(samples.begin(), samples.end(), ours->batch.samples.begin(),
                     ours->batch.samples.end()));
}

}  // namespace

void run(std::string_view input) {
  const std::vector<std::string> messages = messages_in(input, input.size());
  require(messages == messages_in(input, 1 + input.size() % 7));
  for (const std::string& message : messages) compare_with_protobuf(message);
}

}  // namespace vernier::fuzz
