#pragma once

#include <exception>
#include <filesystem>
#include <memory>
#include <optional>
#include <vector>

#include "capture/byte_source.h"

struct archive;

namespace vernier {

/// One pass over a tar or zip archive, or over a compressed file, through libarchive.
class ArchiveReader {
 public:
  enum class Format {
    kTarOrZip,    ///< not from a pipe
    kCompressed,  ///< xz, bzip2 or zstd, as an archive of one member
  };

  struct Member {
    std::filesystem::path path;
    std::uint64_t size = 0;
    std::optional<std::uint64_t> offset = {};  ///< if its bytes lie in the archive as they are
  };

  /// Every failure is an Error that names the source.
  ArchiveReader(std::shared_ptr<ByteSource> source, Format format);
  ArchiveReader(const ArchiveReader&) = delete;
  ArchiveReader& operator=(const ArchiveReader&) = delete;

  /// The next regular file. A tar archive that is cut short still gives those before the cut.
  std::optional<Member> next();

  /// Of that file. Returns 0 at its end.
  std::size_t read(std::span<std::byte> into);

 private:
  void set_callbacks();
  std::size_t refill();
  [[noreturn]] void fail_damaged() const;

  std::shared_ptr<ByteSource> source_;
  std::uint64_t position_ = 0;  // in a source that is no pipe
  std::vector<std::byte> input_ = std::vector<std::byte>(65536);
  std::exception_ptr failure_;  // of the source, since it cannot be thrown through C
  std::unique_ptr<archive, int (*)(archive*)> archive_;
};

}  // namespace vernier
