#pragma once

#include <memory>
#include <span>
#include <string>

#include "capture/byte_source.h"

namespace vernier {

/// $TMPDIR, or /var/tmp.
std::string scratch_folder();

/// Opens a file in it that has no name, so nothing is left behind, however the program ends.
/// Returns -1 and sets errno if it cannot.
int open_nameless(const std::string& folder);

/// A temporary file in $TMPDIR or /var/tmp, for unpacked bytes that are read out of order.
class Scratch {
 public:
  explicit Scratch(Origin origin);

  /// Throws Error rather than fill the disk, or grow out of all proportion to the stored file.
  void append(std::span<const std::byte> bytes);
  void append_rest(ByteSource& source);

  std::uint64_t size() const { return size_; }
  std::unique_ptr<ByteSource> source() const;

 private:
  [[noreturn]] void fail_to_write(const char* cause) const;

  Origin origin_;
  std::string folder_;
  std::shared_ptr<const Descriptor> file_;
  std::uint64_t room_ = UINT64_MAX;
  std::uint64_t size_ = 0;
};

/// The source itself if it is a file, or else what it unpacks, in a Scratch. Throws Error for a
/// pipe, which may never end.
std::unique_ptr<ByteSource> seekable(std::unique_ptr<ByteSource> source);

}  // namespace vernier
