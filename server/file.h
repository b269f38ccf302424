#pragma once

#include <sys/types.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

namespace vernier::server {

/// A file that is open for writing, with no buffer, so what is written outlives the process. A call
/// that fails returns false, and `failure` then says why.
class File {
 public:
  File() = default;

  /// As openat does. If that fails, so does every call.
  File(int folder, const std::string& name, int flags, mode_t mode);
  File(File&& other) noexcept : descriptor_(std::exchange(other.descriptor_, -1)) {}
  File& operator=(File&& other) noexcept {
    std::swap(descriptor_, other.descriptor_);
    return *this;
  }
  ~File();

  bool is_open() const { return descriptor_ >= 0; }
  bool write(std::uint64_t offset, std::string_view bytes) const;
  bool truncate(std::uint64_t size) const;

  /// Only a head start for sync.
  void begin_sync() const;
  bool sync() const;

  static std::string failure();

 private:
  int descriptor_ = -1;
};

}  // namespace vernier::server
