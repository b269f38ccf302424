#include "capture/bundle.h"

#include <archive.h>
#include <archive_entry.h>

#include "fail.h"
#include "text.h"

namespace vernier {

bool is_tar(ByteSource& source) { return source.peek(262).substr(0, 262).ends_with("ustar"); }

Bundle::Bundle(const ByteSource& archive) : archive_(archive.seekable_path()) {
  const std::unique_ptr<struct archive, int (*)(struct archive*)> reader(archive_read_new(),
                                                                         archive_read_free);
  archive_read_support_format_tar(reader.get());
  if (archive_read_open_filename(reader.get(), archive_.c_str(), 10240) != ARCHIVE_OK) {
    refuse("{}: is a damaged tar archive. Pack it again.", archive.name());
  }
  // An archive that is cut short still gives the members before the cut.
  archive_entry* entry = nullptr;
  while (archive_read_next_header(reader.get(), &entry) >= ARCHIVE_WARN) {
    const char* path = archive_entry_pathname(entry);
    if (path == nullptr || archive_entry_filetype(entry) != AE_IFREG ||
        archive_entry_sparse_count(entry) != 0)
      continue;
    members_[std::filesystem::path(path).lexically_normal()] = {
        static_cast<std::uint64_t>(archive_filter_bytes(reader.get(), 0)),
        static_cast<std::uint64_t>(archive_entry_size(entry))};
  }
}

std::vector<std::filesystem::path> Bundle::members(std::string_view extension) const {
  std::vector<std::filesystem::path> found;
  for (const auto& [path, extent] : members_) {
    // macOS packs a file's attributes as a twin whose name begins with "._".
    if (path.extension() == extension && !path.filename().string().starts_with("._"))
      found.push_back(path);
  }
  return found;
}

std::unique_ptr<ByteSource> Bundle::open(const std::filesystem::path& path, Extent extent) const {
  if (archive_.empty()) return std::make_unique<ByteSource>(path.string(), extent);
  const auto member = members_.find(path.lexically_normal());
  if (member == members_.end())
    refuse("{}: lacks {}. Pack the whole recording.", printable(archive_), quote(path.string()));
  const std::uint64_t skipped = std::min(extent.offset, member->second.length);
  return std::make_unique<ByteSource>(
      archive_, Extent{member->second.offset + skipped,
                       std::min(extent.length, member->second.length - skipped)});
}

}  // namespace vernier
