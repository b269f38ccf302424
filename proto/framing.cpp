#include "proto/framing.h"

#include <google/protobuf/message_lite.h>

#include <algorithm>
#include <utility>

#include "fail.h"
#include "text.h"

namespace vernier::wire {
namespace {

constexpr std::size_t kLongestVarint = 10;
constexpr std::size_t kSmallestBuffer = 4096;

// A busy connection's buffer grows to this, so that a system call brings many small messages.
constexpr std::size_t kBusyBuffer = 256U << 10U;

}  // namespace

void append_varint(std::string& out, std::uint64_t value) {
  for (; value >= 0x80; value >>= 7U) out += static_cast<char>(value | 0x80U);
  out += static_cast<char>(value);
}

std::optional<std::uint64_t> take_varint(Bytes& bytes) {
  std::uint64_t value = 0;
  for (std::size_t i = 0; i < std::min(bytes.size(), kLongestVarint); ++i) {
    const auto byte = std::to_integer<std::uint64_t>(bytes[i]);
    if (i == kLongestVarint - 1 && byte > 1) break;
    value |= (byte & 0x7fU) << (7 * i);
    if (byte < 0x80) {
      bytes = bytes.subspan(i + 1);
      return value;
    }
  }
  return std::nullopt;
}

std::string frame(const google::protobuf::MessageLite& message) {
  std::string out;
  append_varint(out, message.ByteSizeLong());
  message.AppendToString(&out);
  return out;
}

bool FrameReader::would_grow() const {
  return end_ == buffer_.size() && buffer_.size() < std::max(kBusyBuffer, awaited_);
}

std::span<std::byte> FrameReader::space() {
  const bool grows = would_grow();
  if (begin_ != 0) {
    std::copy(buffer_.data() + begin_, buffer_.data() + end_, buffer_.data());
    end_ -= std::exchange(begin_, 0);
  }
  if (grows) {
    const std::size_t wanted = std::max(kBusyBuffer, awaited_);
    const auto size = std::clamp(2 * buffer_.size(), kSmallestBuffer, wanted + kLongestVarint);
    buffer_.reserve(size);
    buffer_.resize(size);
  }
  // A large message is read up to its end and no further, so that nothing need be moved after it.
  const std::size_t stop = awaited_ >= kBusyBuffer / 8 ? awaited_ + kLongestVarint : buffer_.size();
  return std::span(buffer_).first(std::min(stop, buffer_.size())).subspan(end_);
}

void FrameReader::shrink() {
  if (buffer_.size() <= 2 * kBusyBuffer || end_ - begin_ > kLongestVarint) return;
  buffer_ = std::vector(buffer_.data() + begin_, buffer_.data() + end_);
  end_ -= std::exchange(begin_, 0);
}

void FrameReader::swap_buffer(std::vector<std::byte>& other) {
  other.resize(buffer_.size());
  std::copy(buffer_.data() + begin_, buffer_.data() + end_, other.data());
  buffer_.swap(other);
  end_ -= std::exchange(begin_, 0);
}

void FrameReader::commit(std::size_t count) { end_ += count; }

std::optional<Bytes> FrameReader::next() {
  Bytes waiting(buffer_.data() + begin_, end_ - begin_);
  const auto length = take_varint(waiting);
  awaited_ = 0;
  if (!length) {
    if (waiting.size() < kLongestVarint) return std::nullopt;
    refuse("A message's length is malformed. Send a varint byte count before each message.");
  }
  if (*length > max_message_bytes_) {
    fail(Error::Code::kLimit,
         "A message of {} bytes is too large: the limit is {}. Send smaller batches, each after a "
         "varint byte count.",
         grouped(*length), grouped(max_message_bytes_));
  }
  const std::size_t frame_bytes = end_ - begin_ - waiting.size() + *length;
  if (waiting.size() < *length) {
    awaited_ = frame_bytes;
    return std::nullopt;
  }
  begin_ += frame_bytes;
  return waiting.first(*length);
}

}  // namespace vernier::wire
