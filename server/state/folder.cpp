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
constexpr mode_t kOwnerOnly = 0600;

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
         quote(path_.string()), error ? error.message() : File::failure());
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
    if (!try_load(name, [&] { load(name, bytes); })) ++damaged;
  }
  return damaged;
}

bool Folder::try_load(const std::string& name, const std::function<void()>& load) const {
  try {
    load();
    return true;
  } catch (const Error& error) {
    if (error.code() == Error::Code::kIo) throw;
    if (error.code() == Error::Code::kConflict) {
      fail(Error::Code::kIo, "{}: {}", printable(path_of(name)), error.what());
    }
    set_aside(name, error.what());
    return false;
  }
}

bool Folder::has(const std::string& name) const {
  return ::faccessat(descriptor_, name.c_str(), F_OK, 0) == 0;
}

File Folder::open(const std::string& name) const {
  return {descriptor_, name, O_CREAT, kOwnerOnly};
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
    ByteSource source(path_of(name));
    return source.take(source.remaining().value_or(0));
  } catch (const Error& error) {
    throw Error(Error::Code::kIo, error.what());
  }
}

void Folder::draft(const std::string& name, std::string_view bytes) const {
  const File file = open(name + kDraft);
  if (!file.truncate(0) || !file.write(0, bytes)) fail_to("write", name);
  file.begin_sync();
}

void Folder::commit(const std::string& name) const {
  const std::string draft = name + kDraft;
  const File file(descriptor_, draft, 0, kOwnerOnly);
  if (!file.sync() || ::renameat(descriptor_, draft.c_str(), descriptor_, name.c_str()) != 0) {
    fail_to("write", name);
  }
}

void Folder::sync() const {
  if (::fsync(descriptor_) != 0) fail_to("sync", ".");
}

void Folder::replace(const std::string& name, std::string_view bytes) const {
  draft(name, bytes);
  commit(name);
  sync();
}

void Folder::append(const std::string& name, std::uint64_t size, std::string_view bytes) const {
  const File file = open(name);
  if (!file.truncate(size) || !file.write(size, bytes) || !file.sync()) fail_to("write", name);
}

void Folder::remove(const std::string& name) const {
  if (::unlinkat(descriptor_, name.c_str(), 0) != 0 && errno != ENOENT && has(name))
    fail_to("remove", name);
}

void Folder::set_aside(const std::string& name, std::string_view cause) const {
  std::string aside = name + ".damaged";
  for (int copy = 2; has(aside); ++copy) {
    aside = fmt::format("{}.damaged-{}", name, copy);
  }
  if (::renameat(descriptor_, name.c_str(), descriptor_, aside.c_str()) != 0) fail_to("move", name);
  spdlog::error("{} is damaged. {} It is set aside as {}.", printable(path_of(name)), cause,
                printable(aside));
}

void Folder::fail_to(const char* action, const std::string& name) const {
  const std::string cause = File::failure();
  ::unlinkat(descriptor_, (name + kDraft).c_str(), 0);
  fail(Error::Code::kIo, "Cannot {} {}: {}. Check the disk.", action, printable(path_of(name)),
       cause);
}

}  // namespace vernier::server
