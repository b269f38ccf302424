#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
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

/// Closes a file when its last reader is done.
class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor();

  int number() const { return number_; }

 private:
  int number_;
};

/// Where bytes come from.
struct Origin {
  std::string name;                ///< for messages
  std::string file_name;           ///< for its extension: roof.cf32, when roof.cf32.gz is unpacked
  std::uint64_t stored_bytes = 0;  ///< of the file that the user gave; 0 for a pipe
};

/// A file, a pipe, standard input, or what a decoder unpacks, which is read like a pipe.
/// Every failure is an Error that names it.
class ByteSource {
 public:
  /// Works like `read_some`.
  using Decoder = std::function<std::size_t(std::span<std::byte>)>;

  /// "-" is standard input.
  explicit ByteSource(const std::string& path, Extent extent = {});
  ByteSource(Origin origin, Decoder decoder);

  /// The extent must lie within the file.
  ByteSource(Origin origin, std::shared_ptr<const Descriptor> file, Extent extent);

  ByteSource(const ByteSource&) = delete;
  ByteSource& operator=(const ByteSource&) = delete;

  /// For messages.
  const std::string& name() const { return origin_.name; }
  const Origin& origin() const { return origin_; }
  bool is_decoded() const { return decoder_ != nullptr; }

  /// Throws Error for a pipe.
  void require_seekable() const;

  /// For a library that opens the file itself. An unpacked file has it only while it has a source.
  /// Throws Error for a pipe.
  std::string seekable_path() const;

  /// A source of its own for a stretch of the bytes not yet read. Throws Error for a pipe.
  std::unique_ptr<ByteSource> part(Extent extent = {}) const;

  std::uint64_t consumed() const { return consumed_; }

  /// Bytes not yet read; unknown for a pipe.
  std::optional<std::uint64_t> remaining() const;

  /// The next bytes, fewer at the end, without consuming them.
  std::string_view peek(std::size_t count);
  std::string take(std::size_t count);
  void skip(std::uint64_t count);

  /// Up to 4 KiB to tell a format by. A live pipe is waited on only for the first few bytes.
  std::string_view head();

  /// Waits for at least one byte. Returns 0 at the end.
  std::size_t read_some(std::span<std::byte> into);

  /// From `offset` bytes past the next one, without consuming any. Not for a pipe.
  void read_ahead(std::uint64_t offset, std::span<std::byte> into) const;

 private:
  bool peek_more(std::size_t most);
  std::size_t fetch(std::span<std::byte> into);

  Origin origin_;
  std::string path_;  // empty for a file that has none
  std::shared_ptr<const Descriptor> file_;
  Decoder decoder_;
  std::optional<Extent> extent_;  // absent for a pipe
  std::uint64_t consumed_ = 0;
  std::string peeked_;
};

/// Hands out the bytes of `unread`, which shrinks, and which must outlive it.
ByteSource::Decoder decoder_of(std::string_view& unread);

}  // namespace vernier
