// On the wire, both ways: a varint byte count, then one message.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace google::protobuf {
class MessageLite;
}

namespace vernier::wire {

inline constexpr std::uint32_t kVersion = 1;

using Bytes = std::span<const std::byte>;

inline Bytes bytes_of(const std::string& text) { return std::as_bytes(std::span(text)); }

void append_varint(std::string& out, std::uint64_t value);

/// Takes a varint off the front. Takes nothing if the bytes end first or it is over ten long.
std::optional<std::uint64_t> take_varint(Bytes& bytes);

std::string frame(const google::protobuf::MessageLite& message);

/// Cuts a byte stream into messages, in a buffer that grows only as bytes arrive.
class FrameReader {
 public:
  explicit FrameReader(std::size_t max_message_bytes) : max_message_bytes_(max_message_bytes) {}

  /// Room to read into. It invalidates the messages returned so far.
  std::span<std::byte> space();
  void commit(std::size_t count);

  /// The next whole message. Throws Error as soon as a length is malformed or past the limit.
  std::optional<Bytes> next();

  void set_limit(std::size_t max_message_bytes) { max_message_bytes_ = max_message_bytes; }

  std::size_t memory_bytes() const { return buffer_.size(); }

  /// Between messages, gives back a buffer that a large one has left. It invalidates as space does.
  void shrink();

  /// Whether space would take more memory.
  bool would_grow() const;

  /// Goes on in another buffer. The messages returned so far stay valid, in the one given back.
  void swap_buffer(std::vector<std::byte>& other);

  /// Whether part of a message waits for the rest.
  bool mid_message() const { return begin_ != end_; }

 private:
  std::size_t max_message_bytes_;
  std::vector<std::byte> buffer_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
  std::size_t awaited_ = 0;  // size of the frame at begin_, once its length is in
};

}  // namespace vernier::wire
