#include "capture/byte_source.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstring>

#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

[[noreturn]] void fail_to_read(const std::string& name, const char* cause) {
  fail(Error::Code::kIo, "{}: cannot be read: {}. Check the path and its permissions.", name,
       cause);
}

}  // namespace

ByteSource::ByteSource(const std::string& path, Extent extent)
    : path_(path),
      name_(path == "-" ? "standard input" : printable(path)),
      descriptor_(path == "-" ? ::dup(STDIN_FILENO) : ::open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) fail_to_read(name_, std::strerror(errno));
  struct stat status {};
  if (::fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode)) {
    const std::uint64_t size = status.st_size;
    position_ = ::lseek(descriptor_, static_cast<off_t>(std::min(extent.offset, size)), SEEK_CUR);
    unread_ = std::min(extent.length, size - std::min(size, position_));
    size_ = position_ + unread_;
  }
}

ByteSource::~ByteSource() { ::close(descriptor_); }

std::string ByteSource::seekable_path() const {
  if (!size_) refuse("{}: this kind of file cannot be read from a pipe. Give it as a file.", name_);
  return path_ == "-" ? "/dev/stdin" : path_;
}

std::optional<std::uint64_t> ByteSource::remaining() const {
  if (!size_) return std::nullopt;
  return *size_ - std::min(*size_, position_);
}

std::string_view ByteSource::peek(std::size_t count) {
  constexpr std::size_t kStep = 65536;  // so that memory follows the file, not what a header claims
  while (peeked_.size() < count) {
    const std::size_t had = peeked_.size();
    peeked_.resize(std::min(count, had + kStep));
    peeked_.resize(had + read_descriptor(peeked_.data() + had, peeked_.size() - had));
    if (peeked_.size() == had) break;
  }
  return std::string_view(peeked_).substr(0, count);
}

std::string ByteSource::take(std::size_t count) {
  std::string bytes(peek(count));
  peeked_.erase(0, bytes.size());
  position_ += bytes.size();
  return bytes;
}

std::size_t ByteSource::read_some(std::span<std::byte> into) {
  if (!peeked_.empty()) {
    const std::string bytes = take(std::min(into.size(), peeked_.size()));
    std::memcpy(into.data(), bytes.data(), bytes.size());
    return bytes.size();
  }
  const std::size_t count = read_descriptor(into.data(), into.size());
  position_ += count;
  return count;
}

void ByteSource::read_ahead(std::uint64_t offset, std::span<std::byte> into) const {
  const ssize_t count =
      ::pread(descriptor_, into.data(), into.size(), static_cast<off_t>(position_ + offset));
  if (count < 0) fail_to_read(name_, std::strerror(errno));
  if (static_cast<std::size_t>(count) < into.size()) fail_to_read(name_, "it shrank meanwhile");
}

std::size_t ByteSource::read_descriptor(void* into, std::size_t count) {
  while (true) {
    const ssize_t result = ::read(descriptor_, into, std::min(count, unread_));
    if (result > 0) unread_ -= result;
    if (result >= 0) return result;
    if (errno != EINTR) fail_to_read(name_, std::strerror(errno));
  }
}

}  // namespace vernier
