#include "proto/batch.h"

namespace vernier::wire {
namespace {

// A tag is (field number << 3) | wire type, where 0 is a varint and 2 has a length.
constexpr char kBatchTag = 3 << 3 | 2;
constexpr char kFirstTag = 1 << 3;
constexpr char kTimeTag = 2 << 3;
constexpr char kSamplesTag = 3 << 3 | 2;
constexpr char kWantAckTag = 4 << 3;

void append_field(std::string& out, char tag, std::uint64_t value) {
  out += tag;
  append_varint(out, value);
}

}  // namespace

std::optional<BatchRequest> view_batch(Bytes request) {
  if (take_varint(request) != kBatchTag) return std::nullopt;
  if (const auto length = take_varint(request); length != request.size()) return std::nullopt;
  BatchRequest result;
  while (!request.empty()) {
    const auto tag = take_varint(request);
    const auto value = take_varint(request);
    if (!value) return std::nullopt;
    if (tag == kFirstTag) {
      result.batch.first = *value;
    } else if (tag == kTimeTag) {
      result.batch.time_ns = static_cast<std::int64_t>(*value);
    } else if (tag == kWantAckTag) {
      result.want_ack = *value != 0;
    } else if (tag == kSamplesTag && *value <= request.size()) {
      result.batch.samples = request.first(*value);
      request = request.subspan(*value);
    } else {
      return std::nullopt;
    }
  }
  return result;
}

void append_batch(std::string& out, const BatchRequest& request) {
  const Batch& batch = request.batch;
  std::string fields;
  if (batch.first) append_field(fields, kFirstTag, *batch.first);
  if (batch.time_ns != 0) append_field(fields, kTimeTag, batch.time_ns);
  if (request.want_ack) append_field(fields, kWantAckTag, 1);
  append_field(fields, kSamplesTag, batch.samples.size());
  std::string head;
  append_field(head, kBatchTag, fields.size() + batch.samples.size());
  head += fields;
  append_varint(out, head.size() + batch.samples.size());
  out += head;
  out.append(reinterpret_cast<const char*>(batch.samples.data()), batch.samples.size());
}

}  // namespace vernier::wire
