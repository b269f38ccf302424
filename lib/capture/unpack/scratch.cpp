#include "capture/unpack/scratch.h"

#include <fcntl.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <cstring>
#include <utility>
#include <vector>

#include "fail.h"
#include "text.h"

namespace vernier {
namespace {

// Noise does not compress: even one bit of it in each double packs by only 64 to 1.
constexpr std::uint64_t kLargestRatio = 200;
constexpr std::uint64_t kAlwaysAllowedBytes = 1U << 30U;

}  // namespace

// /tmp comes last, since it is often held in memory.
std::string scratch_folder() {
  if (const char* chosen = std::getenv("TMPDIR"); chosen != nullptr && *chosen != '\0')
    return chosen;
  return ::access("/var/tmp", W_OK) == 0 ? "/var/tmp" : "/tmp";
}

int open_nameless(const std::string& folder) {
  std::string path = folder + "/vernier-XXXXXX";
  const int number = ::mkostemp(path.data(), O_CLOEXEC);
  if (number >= 0) ::unlink(path.c_str());
  return number;
}

Scratch::Scratch(Origin origin) : origin_(std::move(origin)), folder_(scratch_folder()) {
  const int number = open_nameless(folder_);
  if (number < 0) fail_to_write(std::strerror(errno));
  file_ = std::make_shared<Descriptor>(number);
  struct statvfs disk {};
  if (::fstatvfs(number, &disk) == 0 && disk.f_blocks != 0)
    room_ = disk.f_bavail * disk.f_frsize / 2;
}

void Scratch::append(std::span<const std::byte> bytes) {
  size_ += bytes.size();
  if (const std::uint64_t limit =
          std::max(kAlwaysAllowedBytes, kLargestRatio * origin_.stored_bytes);
      size_ > limit) {
    fail(Error::Code::kLimit,
         "{}: unpacks to over {} bytes, out of all proportion to its size. If you trust it, give "
         "it uncompressed.",
         origin_.name, grouped(limit));
  }
  if (size_ > room_) fail_to_write("it would take over half of the free space");
  while (!bytes.empty()) {
    const ssize_t count = ::write(file_->number(), bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail_to_write(std::strerror(errno));
    bytes = bytes.subspan(std::max<ssize_t>(count, 0));
  }
}

void Scratch::append_rest(ByteSource& source) {
  std::vector<std::byte> buffer(256U << 10U);
  while (const std::size_t count = source.read_some(buffer)) append(std::span(buffer).first(count));
}

std::unique_ptr<ByteSource> Scratch::source() const {
  return std::make_unique<ByteSource>(origin_, file_, Extent{0, size_});
}

void Scratch::fail_to_write(const char* cause) const {
  fail(Error::Code::kIo, "{}: cannot be unpacked into {}: {}. Set TMPDIR to a folder with room.",
       origin_.name, printable(folder_), cause);
}

std::unique_ptr<ByteSource> seekable(std::unique_ptr<ByteSource> source) {
  if (!source->is_decoded()) {
    source->require_seekable();
    return source;
  }
  Scratch scratch(source->origin());
  scratch.append_rest(*source);
  return scratch.source();
}

}  // namespace vernier
