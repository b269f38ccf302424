#include "capture/byte_source.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <utility>
#include <vector>

#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

// Buffers grow by this much, so that memory follows the file and not what a header claims.
constexpr std::size_t kStep = 65536;

[[noreturn]] void fail_to_read(const std::string& name, const char* cause) {
  fail(Error::Code::kIo, "{}: cannot be read: {}. Check the path and its permissions.", name,
       cause);
}

Extent within(Extent whole, Extent part) {
  const std::uint64_t skipped = std::min(part.offset, whole.length);
  return {whole.offset + skipped, std::min(part.length, whole.length - skipped)};
}

}  // namespace

Descriptor::~Descriptor() { ::close(number_); }

ByteSource::ByteSource(const std::string& path, Extent extent)
    : origin_{path == "-" ? "standard input" : printable(path), path},
      path_(path == "-" ? "/dev/stdin" : path) {
  const int number = path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (number < 0) fail_to_read(name(), std::strerror(errno));
  file_ = std::make_shared<Descriptor>(number);
  struct stat status {};
  if (::fstat(number, &status) == 0 && S_ISREG(status.st_mode)) {
    origin_.stored_bytes = status.st_size;
    const std::uint64_t already_read = ::lseek(number, 0, SEEK_CUR);  // of standard input
    extent_ = within(within({0, origin_.stored_bytes}, {already_read}), extent);
  }
}

ByteSource::ByteSource(Origin origin, Decoder decoder)
    : origin_(std::move(origin)), decoder_(std::move(decoder)) {}

ByteSource::ByteSource(Origin origin, std::shared_ptr<const Descriptor> file, Extent extent)
    : origin_(std::move(origin)), file_(std::move(file)), extent_(extent) {}

void ByteSource::require_seekable() const {
  if (!extent_)
    refuse("{}: this kind of file cannot be read from a pipe. Give it as a file.", name());
}

std::string ByteSource::seekable_path() const {
  require_seekable();
  return path_.empty() ? fmt::format("/dev/fd/{}", file_->number()) : path_;
}

std::unique_ptr<ByteSource> ByteSource::part(Extent extent) const {
  require_seekable();
  return std::make_unique<ByteSource>(origin_, file_,
                                      within(within(*extent_, {consumed_}), extent));
}

std::optional<std::uint64_t> ByteSource::remaining() const {
  if (!extent_) return std::nullopt;
  return extent_->length - consumed_;
}

std::string_view ByteSource::peek(std::size_t count) {
  while (peeked_.size() < count && peek_more(std::min(count - peeked_.size(), kStep))) {
  }
  return std::string_view(peeked_).substr(0, count);
}

std::string_view ByteSource::head() {
  constexpr std::size_t kLeast = 32;
  constexpr std::size_t kMost = 4096;
  if (extent_ || decoder_) return peek(kMost);
  while (peeked_.size() < kLeast && peek_more(kMost - peeked_.size())) {
  }
  return std::string_view(peeked_).substr(0, kMost);
}

std::string ByteSource::take(std::size_t count) {
  std::string bytes(peek(count));
  peeked_.erase(0, bytes.size());
  consumed_ += bytes.size();
  return bytes;
}

void ByteSource::skip(std::uint64_t count) {
  if (extent_) {
    consumed_ += std::min(count, *remaining());
    peeked_.erase(0, count);
    return;
  }
  std::vector<std::byte> ignored(std::min<std::uint64_t>(count, kStep));
  for (std::size_t got = 1; count != 0 && got != 0; count -= got)
    got = read_some(std::span(ignored).first(std::min<std::uint64_t>(count, kStep)));
}

std::size_t ByteSource::read_some(std::span<std::byte> into) {
  if (!peeked_.empty()) {
    const std::string bytes = take(std::min(into.size(), peeked_.size()));
    std::memcpy(into.data(), bytes.data(), bytes.size());
    return bytes.size();
  }
  const std::size_t count = fetch(into);
  consumed_ += count;
  return count;
}

void ByteSource::read_ahead(std::uint64_t offset, std::span<std::byte> into) const {
  require_seekable();
  const ssize_t count = ::pread(file_->number(), into.data(), into.size(),
                                static_cast<off_t>(extent_->offset + consumed_ + offset));
  if (count < 0) fail_to_read(name(), std::strerror(errno));
  if (static_cast<std::size_t>(count) < into.size()) fail_to_read(name(), "it shrank meanwhile");
}

bool ByteSource::peek_more(std::size_t most) {
  std::string more(most, '\0');
  const std::size_t count = fetch(std::as_writable_bytes(std::span(more)));
  peeked_.append(more, 0, count);
  return count != 0;
}

// The bytes that follow those peeked.
std::size_t ByteSource::fetch(std::span<std::byte> into) {
  if (decoder_) return decoder_(into);
  const Extent next = within(extent_.value_or(Extent()), {consumed_ + peeked_.size(), into.size()});
  while (true) {
    const ssize_t result = extent_ ? ::pread(file_->number(), into.data(), next.length,
                                             static_cast<off_t>(next.offset))
                                   : ::read(file_->number(), into.data(), into.size());
    if (result >= 0) return result;
    if (errno != EINTR) fail_to_read(name(), std::strerror(errno));
  }
}

ByteSource::Decoder decoder_of(std::string_view& unread) {
  return [&unread](std::span<std::byte> into) {
    const std::size_t count = unread.copy(reinterpret_cast<char*>(into.data()), into.size());
    unread.remove_prefix(count);
    return count;
  };
}

}  // namespace vernier
