#pragma once

#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <string>

#include "fail.h"
#include "text.h"

namespace vernier::cli {

/// A new file beside an old one, which stays as it is until the new one takes its name.
class Replacement {
 public:
  /// Throws Error if the old file may not be written, or its folder takes no other.
  explicit Replacement(const std::filesystem::path& old)
      : old_(old), path_(old.parent_path() / ("vernier-XXXXXX" + old.extension().string())) {
    struct stat status = {};
    const bool may = ::access(old_.c_str(), W_OK) == 0 && ::stat(old_.c_str(), &status) == 0;
    const int file =
        may ? ::mkstemps(path_.data(), static_cast<int>(old.extension().string().size())) : -1;
    if (file < 0) fail_to_replace();
    ::fchmod(file, status.st_mode & ACCESSPERMS);
    ::close(file);
    pending = this;
    for (const int signal : kEndings) {
      if (std::signal(signal, end_by) == SIG_IGN) std::signal(signal, SIG_IGN);
    }
  }

  Replacement(const Replacement&) = delete;
  Replacement& operator=(const Replacement&) = delete;
  ~Replacement() { pending = nullptr; }

  const std::string& path() const { return path_; }

  /// A live recording ends by Ctrl-C, so from now on that commits it. Before, it removes it.
  void mark_worthwhile() { is_worthwhile_ = true; }

  void commit() const {
    if (std::rename(path_.c_str(), old_.c_str()) != 0) fail_to_replace();
  }

 private:
  static constexpr std::array<int, 3> kEndings = {SIGINT, SIGTERM, SIGHUP};
  static inline std::atomic<const Replacement*> pending = nullptr;

  static void end_by(int signal) {
    if (const Replacement* own = pending; own != nullptr && own->is_worthwhile_) {
      std::rename(own->path_.c_str(), own->old_.c_str());
    } else if (own != nullptr) {
      ::unlink(own->path_.c_str());
    }
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }

  [[noreturn]] void fail_to_replace() const {
    fail(
        Error::Code::kIo,
        "{}: cannot be replaced: {}. Check its permissions and its folder's, or give another name.",
        printable(old_), std::strerror(errno));
  }

  std::string old_;
  std::string path_;
  std::atomic<bool> is_worthwhile_ = false;
};

}  // namespace vernier::cli
