#include "server/file.h"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <system_error>

namespace vernier::server {

File::File(int folder, const std::string& name, int flags, mode_t mode)
    : descriptor_(::openat(folder, name.c_str(), flags | O_WRONLY | O_CLOEXEC, mode)) {}

File::~File() {
  if (is_open()) ::close(descriptor_);
}

bool File::write(std::uint64_t offset, std::string_view bytes) const {
  for (std::size_t done = 0; is_open() && done < bytes.size();) {
    const ssize_t count = ::pwrite(descriptor_, bytes.data() + done, bytes.size() - done,
                                   static_cast<off_t>(offset + done));
    if (count < 0 && errno != EINTR) return false;
    done += std::max<ssize_t>(count, 0);
  }
  return is_open();
}

bool File::truncate(std::uint64_t size) const {
  return is_open() && ::ftruncate(descriptor_, static_cast<off_t>(size)) == 0;
}

void File::begin_sync() const { ::sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE); }

bool File::sync() const { return is_open() && ::fdatasync(descriptor_) == 0; }

std::string File::failure() { return std::system_category().message(errno); }

}  // namespace vernier::server
