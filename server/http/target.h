#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>

namespace vernier::server {

/// The path and the query of an HTTP request. A value that is malformed or out of range throws
/// Error.
class Target {
 public:
  explicit Target(std::string_view text);

  const std::string& path() const { return path_; }

  std::optional<std::string> text(const std::string& key) const;
  std::uint32_t whole(const std::string& key, std::uint32_t absent) const;
  std::uint64_t count(const std::string& key, std::uint64_t absent) const;
  double number(const std::string& key, double absent) const;
  bool is_on(const std::string& key) const;

 private:
  std::string path_;
  std::map<std::string, std::string> query_;
};

}  // namespace vernier::server
