#pragma once

#include <filesystem>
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

  const std::filesystem::path& path() const { return path_; }

  /// In rising order.
  std::vector<std::string> names_ending(std::string_view extension) const;
  std::string read(const std::string& name) const;

  /// A file is replaced in three steps, so that many files can share the waits for the disk.
  void draft(const std::string& name, std::string_view bytes) const;
  void commit(const std::string& name) const;
  void sync() const;

  void remove(const std::string& name) const;

  /// Renames a damaged file, and logs that with the cause.
  void set_aside(const std::string& name, std::string_view cause) const;

 private:
  [[noreturn]] void fail_to(const char* action, const std::string& name) const;

  std::filesystem::path path_;
  int descriptor_ = -1;
};

}  // namespace vernier::server
