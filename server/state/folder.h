#pragma once

#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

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

  /// A file is replaced in three steps, so that many files can share the waits for the disk.
  void draft(const std::string& name, std::string_view bytes) const;
  void commit(const std::string& name) const;
  void sync() const;

  void remove(const std::string& name) const;

 private:
  std::vector<std::string> names_ending(std::string_view extension) const;
  std::string read(const std::string& name) const;
  void set_aside(const std::string& name, std::string_view cause) const;
  [[noreturn]] void fail_to(const char* action, const std::string& name) const;

  std::filesystem::path path_;
  int descriptor_ = -1;
};

}  // namespace vernier::server
