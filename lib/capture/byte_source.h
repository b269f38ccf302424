#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace vernier {

/// A stretch of a file, in bytes.
struct Extent {
  std::uint64_t offset = 0;
  std::uint64_t length = UINT64_MAX;
};

/// A file, a pipe or standard input. Every failure is an Error that names it.
class ByteSource {
 public:
  /// "-" is standard input.
  explicit ByteSource(const std::string& path, Extent extent = {});
  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;
  ~ByteSource();

  /// For messages.
  const std::string& name() const { return name_; }

  /// For a library that opens the file itself. Throws Error for a pipe.
  std::string seekable_path() const;

  /// Bytes not yet read; unknown for a pipe.
  std::optional<std::uint64_t> remaining() const;

  /// The next bytes, fewer at the end, without consuming them.
  std::string_view peek(std::size_t count);
  std::string take(std::size_t count);

  /// Waits for at least one byte. Returns 0 at the end.
  std::size_t read_some(std::span<std::byte> into);

  /// From `offset` bytes past the next one, without consuming any. Not for a pipe.
  void read_ahead(std::uint64_t offset, std::span<std::byte> into) const;

 private:
  std::size_t read_descriptor(void* into, std::size_t count);

  std::string path_;
  std::string name_;
  int descriptor_;
  std::optional<std::uint64_t> size_;
  std::uint64_t position_ = 0;
  std::uint64_t unread_ = UINT64_MAX;  // of the extent, beyond what was peeked
  std::string peeked_;
};

}  // namespace vernier
