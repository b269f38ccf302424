#pragma once

#include <chrono>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace vernier::cli {

using Seconds = std::chrono::duration<double>;

/// Why a producer is late if its pushes take the time, and what to do about it.
inline constexpr std::string_view kSlowDaemon =
    "The daemon, or the link to it, takes the snapshots too slowly. If its estimates are the slow "
    "part, raise --hop or calibrate the array.";

/// Says on standard error, terminal or not, when a stream has fallen behind real time, again now
/// and then while it stays so, and when it has caught up.
class Lateness {
 public:
  explicit Lateness(std::string stream) : stream_(std::move(stream)) {}

  /// `why` gives the cause and the remedy.
  void note(Seconds behind, std::string_view why);

  /// Whether a stream that is this far behind counts as keeping up.
  static bool is_on_time(Seconds behind);

 private:
  std::string stream_;
  std::optional<std::chrono::steady_clock::time_point> warned_;
  bool owes_all_clear_ = false;
};

}  // namespace vernier::cli
