#pragma once

#include <chrono>
#include <map>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "clients/cli/export/documents.h"
#include "clients/cli/export/page_server.h"

namespace vernier::cli {

/// Holds each stream's latest bearing for as long as it is fresh, and makes the pages of them.
/// Safe to use from several threads.
class Board {
 public:
  /// There is at least one stream.
  Board(Station station, std::vector<std::string> streams);

  /// Nothing takes the stream's last bearing down.
  void post(const std::string& stream, const std::optional<Bearing>& bearing,
            std::chrono::duration<double> fresh_for);

  void clear();

  /// /DOA_value.html has a line for each stream, and /doa.xml has the first. Under /STREAM, both
  /// have only that one.
  std::optional<Page> page_at(std::string_view path) const;

 private:
  using Clock = std::chrono::steady_clock;

  struct Posted {
    std::optional<Bearing> bearing;
    Clock::time_point expiry;
  };

  std::optional<Bearing> fresh(const std::string& stream) const;

  Station station_;
  std::vector<std::string> streams_;
  mutable std::mutex mutex_;
  std::map<std::string, Posted> posted_;
};

}  // namespace vernier::cli
