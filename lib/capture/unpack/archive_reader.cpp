#include "capture/unpack/archive_reader.h"

#include <archive.h>
#include <archive_entry.h>
#include <malloc.h>

#include <algorithm>
#include <clocale>
#include <cstdio>
#include <utility>

#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

// libarchive drops a name that the thread's locale cannot spell.
int read_header_in_utf8(archive* reader, archive_entry** entry) {
  locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  locale_t before = uselocale(utf8);
  const int status = archive_read_next_header(reader, entry);
  uselocale(before);
  if (utf8 != nullptr) freelocale(utf8);
  return status;
}

std::size_t heap_bytes() {
  const auto heap = mallinfo2();
  return heap.uordblks + heap.hblkhd;
}

// libarchive sets no limit on a decoder's dictionary, for which a tiny file may ask gigabytes.
// That memory is reserved at once and filled only later, so it can still be refused.
template <class Call>
auto within_memory(const std::string& name, const Call& call) {
  constexpr std::size_t kMostBytes = 256U << 20U;
  const std::size_t before = heap_bytes();
  const auto result = call();
  if (heap_bytes() > before + kMostBytes) {
    fail(Error::Code::kLimit,
         "{}: needs over 256 MiB of memory to be unpacked. If you trust it, unpack it first.",
         name);
  }
  return result;
}

}  // namespace

ArchiveReader::ArchiveReader(std::shared_ptr<ByteSource> source, Format format)
    : source_(std::move(source)), archive_(archive_read_new(), archive_read_free) {
  if (format == Format::kTarOrZip) {
    archive_read_support_format_tar(archive_.get());
    archive_read_support_format_zip_seekable(archive_.get());
  } else {
    archive_read_support_filter_bzip2(archive_.get());
    archive_read_support_filter_xz(archive_.get());
    archive_read_support_filter_zstd(archive_.get());
    archive_read_support_format_empty(archive_.get());
    archive_read_support_format_raw(archive_.get());
  }
  set_callbacks();
  const auto open = [&] { return archive_read_open1(archive_.get()); };
  if (within_memory(source_->name(), open) != ARCHIVE_OK) fail_damaged();
}

std::optional<ArchiveReader::Member> ArchiveReader::next() {
  archive_entry* entry = nullptr;
  int status = ARCHIVE_OK;
  const auto in_tar = [&] {
    return (archive_format(archive_.get()) & ARCHIVE_FORMAT_BASE_MASK) == ARCHIVE_FORMAT_TAR;
  };
  while ((status = read_header_in_utf8(archive_.get(), &entry)) == ARCHIVE_OK ||
         status == ARCHIVE_WARN) {
    const char* path = archive_entry_pathname(entry);
    if (path == nullptr || archive_entry_filetype(entry) != AE_IFREG) continue;
    Member member{std::filesystem::path(path).lexically_normal(),
                  static_cast<std::uint64_t>(archive_entry_size(entry))};
    if (in_tar() && archive_entry_sparse_count(entry) == 0)
      member.offset = archive_filter_bytes(archive_.get(), 0);
    return member;
  }
  if (failure_ || (status != ARCHIVE_EOF && !in_tar())) fail_damaged();
  return std::nullopt;
}

std::size_t ArchiveReader::read(std::span<std::byte> into) {
  const la_ssize_t count = within_memory(
      source_->name(), [&] { return archive_read_data(archive_.get(), into.data(), into.size()); });
  if (count < 0) fail_damaged();
  return count;
}

void ArchiveReader::set_callbacks() {
  archive_read_set_callback_data(archive_.get(), this);
  archive_read_set_read_callback(archive_.get(), [](archive*, void* data, const void** bytes) {
    auto& self = *static_cast<ArchiveReader*>(data);
    *bytes = self.input_.data();
    try {
      return static_cast<la_ssize_t>(self.refill());
    } catch (...) {
      self.failure_ = std::current_exception();
      return la_ssize_t{ARCHIVE_FATAL};
    }
  });
  if (!source_->remaining()) return;
  archive_read_set_seek_callback(archive_.get(), [](archive*, void* data, la_int64_t by, int from) {
    auto& self = *static_cast<ArchiveReader*>(data);
    const std::uint64_t size = *self.source_->remaining();
    const std::uint64_t base = from == SEEK_SET ? 0 : (from == SEEK_CUR ? self.position_ : size);
    self.position_ = std::min(base + by, size);
    return static_cast<la_int64_t>(self.position_);
  });
  archive_read_set_skip_callback(archive_.get(), [](archive*, void* data, la_int64_t count) {
    auto& self = *static_cast<ArchiveReader*>(data);
    const auto skipped =
        std::min<std::uint64_t>(count, *self.source_->remaining() - self.position_);
    self.position_ += skipped;
    return static_cast<la_int64_t>(skipped);
  });
}

std::size_t ArchiveReader::refill() {
  const auto size = source_->remaining();
  if (!size) return source_->read_some(input_);
  const std::size_t count = std::min<std::uint64_t>(input_.size(), *size - position_);
  source_->read_ahead(position_, std::span(input_).first(count));
  position_ += count;
  return count;
}

void ArchiveReader::fail_damaged() const {
  if (failure_) std::rethrow_exception(failure_);
  const char* said = archive_error_string(archive_.get());
  std::string cause = said != nullptr ? said : "it ends too soon";
  cause.erase(cause.find_last_not_of(" .\n") + 1);
  refuse("{}: is damaged or cut short, or has a password ({}). Pack it again.", source_->name(),
         printable(cause));
}

}  // namespace vernier
