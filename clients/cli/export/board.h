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

/// Holds each stream's latest bearings for as long as they are fresh, and makes the pages of them.
/// Safe to use from several threads.
class Board {
 public:
  /// There is at least one stream.
  Board(Station station, std::vector<std::string> streams);

  /// They take the place of the stream's last. But a scan's transmitter that has fallen silent
  /// stays, since the pages are read less often than a burst lasts.
  void post(const std::string& stream, const std::vector<Bearing>& bearings,
            std::chrono::duration<double> fresh_for);

  void clear(const std::string& stream);
  void clear();

  /// /DOA_value.html has a line for each bearing, and /doa.xml has the first stream's strongest.
  /// Under /STREAM, /FREQUENCY or /STREAM/FREQUENCY, both have only those.
  std::optional<Page> page_at(std::string_view path) const;

 private:
  using Clock = std::chrono::steady_clock;

  struct Posted {
    Bearing bearing;
    Clock::time_point expiry;
  };

  /// The strongest first.
  std::vector<Bearing> fresh(const std::string& stream, std::optional<double> hertz) const;

  Station station_;
  std::vector<std::string> streams_;
  mutable std::mutex mutex_;
  std::map<std::string, std::vector<Posted>> posted_;  // the newest first
};

}  // namespace vernier::cli
