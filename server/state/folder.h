#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "server/file.h"

namespace vernier::server {

/// A folder that one daemon owns, whose files are replaced whole or not at all, even if the power
/// fails. Failures throw Error, with the code kIo.
class Folder {
 public:
  /// Makes it if need be, locks it, and clears what a crash left half written.
  explicit Folder(std::filesystem::path path);
  Folder(const Folder&) = delete;
  Folder& operator=(const Folder&) = delete;
  ~Folder();

  /// Loads the files with this extension, in the order of their names. One that `load` refuses is
  /// set aside as damaged and counted, but kConflict, as for a later version, is a failure.
  std::size_t load_each(
      std::string_view extension,
      const std::function<void(const std::string&, std::string_view)>& load) const;

  /// The same for one file, which `load` reads itself. Returns whether it was sound.
  bool try_load(const std::string& name, const std::function<void()>& load) const;

  bool has(const std::string& name) const;
  std::vector<std::string> names_ending(std::string_view extension) const;
  std::string path_of(const std::string& name) const { return path_ / name; }

  /// A file is replaced in three steps, so that many files can share the waits for the disk.
  void draft(const std::string& name, std::string_view bytes) const;
  void commit(const std::string& name) const;
  void sync() const;

  /// All three.
  void replace(const std::string& name, std::string_view bytes) const;

  /// After the file's first `size` bytes. A crash may leave a part, and a new file needs a sync.
  void append(const std::string& name, std::uint64_t size, std::string_view bytes) const;

  /// Makes it if need be. Does not throw.
  File open(const std::string& name) const;

  void remove(const std::string& name) const;

 private:
  std::string read(const std::string& name) const;
  void set_aside(const std::string& name, std::string_view cause) const;
  [[noreturn]] void fail_to(const char* action, const std::string& name) const;

  std::filesystem::path path_;
  int descriptor_ = -1;
};

}  // namespace vernier::server
