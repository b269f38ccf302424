#pragma once

#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "capture/byte_source.h"

namespace vernier {

bool is_tar(ByteSource& source);

/// Files that belong together: those on the disk, or the members of a tar archive, read in place.
class Bundle {
 public:
  Bundle() = default;
  explicit Bundle(const ByteSource& archive);

  /// The archive's members with this extension.
  std::vector<std::filesystem::path> members(std::string_view extension) const;

  /// Throws Error if the file is not there. The extent is within the file.
  std::unique_ptr<ByteSource> open(const std::filesystem::path& path, Extent extent = {}) const;

 private:
  std::string archive_;  // empty: the disk
  std::map<std::filesystem::path, Extent> members_;
};

}  // namespace vernier
