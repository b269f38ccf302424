#include "capture/bundle.h"

#include <algorithm>
#include <charconv>

#include "capture/signatures.h"
#include "capture/unpack/archive_reader.h"
#include "capture/unpack/scratch.h"
#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

using namespace std::string_view_literals;

// The magic number is short, so the first member's name must look like one too.
bool is_zip(std::string_view head) {
  constexpr std::size_t kNameLengthAt = 26;
  constexpr std::size_t kNameAt = 30;
  if (matches(head, "PK\5\6\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0"sv)) return true;  // empty
  if (!matches(head, "PK\3\4?????\0"sv) || head.size() <= kNameAt) return false;
  const auto name = head.substr(kNameAt, static_cast<unsigned char>(head[kNameLengthAt]));
  return !name.empty() && head[kNameLengthAt + 1] == 0 &&
         std::ranges::none_of(name, [](unsigned char letter) { return letter < ' '; });
}

// The oldest tar has no magic number, so it is known by its header's checksum: the sum of the
// bytes, with spaces in its own place, in octal.
bool is_v7_tar(std::string_view head) {
  constexpr std::size_t kHeaderBytes = 512;
  constexpr std::size_t kSumAt = 148;
  constexpr std::size_t kSumBytes = 8;
  if (head.size() < kHeaderBytes) return false;
  std::string header(head.substr(0, kHeaderBytes));
  std::string_view digits = head.substr(kSumAt, kSumBytes);
  digits.remove_prefix(std::min(digits.find_first_not_of(' '), digits.size()));
  unsigned stated = 0;
  const char* end = std::from_chars(digits.begin(), digits.end(), stated, 8).ptr;
  if (end == digits.end() || (*end != ' ' && *end != 0) || header.back() != 0) return false;
  unsigned sum = 0;
  for (const unsigned char byte : header.replace(kSumAt, kSumBytes, kSumBytes, ' ')) sum += byte;
  return sum == stated;
}

}  // namespace

bool is_archive(ByteSource& source) {
  constexpr std::size_t kTarMagicAt = 257;
  const std::string_view head = source.head();
  return is_zip(head) || is_v7_tar(head) ||
         head.substr(std::min(kTarMagicAt, head.size())).starts_with("ustar");
}

Bundle::Bundle(const ByteSource& archive)
    : name_(archive.name()), members_(std::make_shared<Members>()) {
  ArchiveReader reader(archive.part(), ArchiveReader::Format::kTarOrZip);
  std::optional<Scratch> scratch;
  while (const auto member = reader.next()) {
    if (member->offset) {
      (*members_)[member->path] = archive.part({*member->offset, member->size});
      continue;
    }
    if (!scratch) scratch.emplace(archive.origin());
    const std::uint64_t offset = scratch->size();
    ByteSource content(archive.origin(), std::bind_front(&ArchiveReader::read, &reader));
    scratch->append_rest(content);
    (*members_)[member->path] = scratch->source()->part({offset});
  }
}

std::vector<std::filesystem::path> Bundle::members(std::string_view extension) const {
  std::vector<std::filesystem::path> found;
  if (!members_) return found;
  for (const auto& [path, source] : *members_) {
    // macOS packs a file's attributes as a twin whose name begins with "._".
    if (path.extension() == extension && !path.filename().string().starts_with("._"))
      found.push_back(path);
  }
  return found;
}

std::unique_ptr<ByteSource> Bundle::open(const std::filesystem::path& path, Extent extent) const {
  if (!members_) return std::make_unique<ByteSource>(path.string(), extent);
  const auto member = members_->find(path.lexically_normal());
  if (member == members_->end())
    refuse("{}: lacks {}. Pack the whole recording.", name_, quote(path.string()));
  return member->second->part(extent);
}

}  // namespace vernier
