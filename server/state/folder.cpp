#include "server/state/folder.h"

#include <fcntl.h>
#include <spdlog/spdlog.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

#include "capture/byte_source.h"
#include "fail.h"
#include "text.h"

namespace vernier::server {
namespace {

constexpr const char* kDraft = ".part";

class File {
 public:
  File(int folder, const std::string& name, int flags)
      : descriptor_(::openat(folder, name.c_str(), flags | O_CLOEXEC, 0600)) {}
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() {
    if (descriptor_ >= 0) ::close(descriptor_);
  }

  bool write(std::string_view bytes) const {
    while (descriptor_ >= 0 && !bytes.empty()) {
      const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
      if (count < 0 && errno != EINTR) return false;
      bytes.remove_prefix(std::max<ssize_t>(count, 0));
    }
    // Only a head start for sync.
    if (descriptor_ >= 0) ::sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE);
    return descriptor_ >= 0;
  }

  bool sync() const { return descriptor_ >= 0 && ::fdatasync(descriptor_) == 0; }

 private:
  int descriptor_;
};

// A daemon that was just killed may take a moment to let go.
bool lock(int descriptor) {
  for (int attempt = 0; attempt < 100; ++attempt) {
    if (::flock(descriptor, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) return true;
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
  }
  return false;
}

}  // namespace

Folder::Folder(std::filesystem::path path) : path_(std::move(path)) {
  std::error_code error;
  std::filesystem::create_directories(path_, error);
  if (!error && ::access(path_.c_str(), R_OK | W_OK | X_OK) == 0) {
    descriptor_ = ::open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  }
  if (descriptor_ < 0) {
    fail(Error::Code::kIo,
         "Cannot keep state in {}: {}. Give --state a folder that can be written.",
         quote(path_.string()), error ? error.message() : std::system_category().message(errno));
  }
  if (!lock(descriptor_)) {
    ::close(descriptor_);
    fail(Error::Code::kIo, "Another daemon keeps its state in {}. Stop it, or use another folder.",
         quote(path_.string()));
  }
  for (const std::string& name : names_ending(kDraft)) ::unlinkat(descriptor_, name.c_str(), 0);
}

Folder::~Folder() { ::close(descriptor_); }

std::size_t Folder::load_each(
    std::string_view extension,
    const std::function<void(const std::string&, std::string_view)>& load) const {
  std::size_t damaged = 0;
  for (const std::string& name : names_ending(extension)) {
    const std::string bytes = read(name);
    try {
      load(name, bytes);
    } catch (const Error& error) {
      if (error.code() == Error::Code::kConflict) {
        fail(Error::Code::kIo, "{}: {}", printable((path_ / name).string()), error.what());
      }
      set_aside(name, error.what());
      ++damaged;
    }
  }
  return damaged;
}

std::vector<std::string> Folder::names_ending(std::string_view extension) const {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(path_)) {
    if (entry.path().extension() == extension) names.push_back(entry.path().filename());
  }
  std::sort(names.begin(), names.end());
  return names;
}

std::string Folder::read(const std::string& name) const {
  try {
    ByteSource source(path_ / name);
    return source.take(source.remaining().value_or(0));
  } catch (const Error& error) {
    throw Error(Error::Code::kIo, error.what());
  }
}

void Folder::draft(const std::string& name, std::string_view bytes) const {
  const File file(descriptor_, name + kDraft, O_WRONLY | O_CREAT | O_TRUNC);
  if (!file.write(bytes)) fail_to("write", name);
}

void Folder::commit(const std::string& name) const {
  const std::string draft = name + kDraft;
  const File file(descriptor_, draft, O_WRONLY);
  if (!file.sync() || ::renameat(descriptor_, draft.c_str(), descriptor_, name.c_str()) != 0) {
    fail_to("write", name);
  }
}

void Folder::sync() const {
  if (::fsync(descriptor_) != 0) fail_to("sync", ".");
}

void Folder::remove(const std::string& name) const {
  if (::unlinkat(descriptor_, name.c_str(), 0) != 0 && errno != ENOENT) fail_to("remove", name);
}

void Folder::set_aside(const std::string& name, std::string_view cause) const {
  std::string aside = name + ".damaged";
  for (int copy = 2; ::faccessat(descriptor_, aside.c_str(), F_OK, 0) == 0; ++copy) {
    aside = fmt::format("{}.damaged-{}", name, copy);
  }
  if (::renameat(descriptor_, name.c_str(), descriptor_, aside.c_str()) != 0) fail_to("move", name);
  spdlog::error("{} is damaged, so none of it is loaded. {} It is set aside as {}.",
                printable((path_ / name).string()), cause, printable(aside));
}

void Folder::fail_to(const char* action, const std::string& name) const {
  const std::string cause = std::system_category().message(errno);
  ::unlinkat(descriptor_, (name + kDraft).c_str(), 0);
  fail(Error::Code::kIo, "Cannot {} {}: {}. Check the disk.", action,
       printable((path_ / name).string()), cause);
}

}  // namespace vernier::server
