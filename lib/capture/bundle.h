#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "capture/byte_source.h"

namespace vernier {

/// Whether it is a tar or a zip archive.
bool is_archive(ByteSource& source);

/// Files that belong together: those on the disk, or the members of an archive. A tar archive is
/// read in place, and a zip archive is unpacked into a temporary file.
class Bundle {
 public:
  Bundle() = default;
  explicit Bundle(const ByteSource& archive);

  /// The archive's members with this extension.
  std::vector<std::filesystem::path> members(std::string_view extension) const;

  /// Throws Error if the file is not there. The extent is within the file.
  std::unique_ptr<ByteSource> open(const std::filesystem::path& path, Extent extent = {}) const;

 private:
  using Members = std::map<std::filesystem::path, std::unique_ptr<const ByteSource>>;

  std::string name_;
  std::shared_ptr<Members> members_;  // none: the disk
};

}  // namespace vernier
