#pragma once

#include <chrono>
#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "vernier/client.h"

namespace vernier::cli {

using Seconds = std::chrono::duration<double>;

/// Why a producer is late if its pushes take the time, and what to do about it.
inline constexpr std::string_view kSlowDaemon =
    "The daemon, or the link to it, takes the snapshots too slowly. If its estimates are the slow "
    "part, raise --hop or calibrate the array.";

/// Says on standard error, terminal or not, when a stream has fallen behind real time, again now
/// and then while it stays so, and when it has caught up. A snapshot is behind until the daemon has
/// acknowledged it, since the buffers on the way hold seconds.
class Lateness {
 public:
  /// How a batch stands as its push begins.
  struct Timing {
    Seconds late = {};
    std::string_view why = {};  ///< the cause of that, and the remedy
    Seconds span = {};          ///< a delay of up to this is only the time that a batch takes
  };

  Lateness(std::string stream, std::string why_daemon)
      : stream_(std::move(stream)), why_daemon_(std::move(why_daemon)) {}

  /// With these, a producer reports here, and so must not outlive this.
  OpenOptions watching(OpenOptions options);

  /// A batch with no timing is never late.
  void push(Producer& producer, std::span<const std::byte> samples, std::uint64_t snapshots,
            std::int64_t time_ns, const std::optional<Timing>& timing);

  /// For a push that the caller makes itself, next.
  void announce(const Producer& producer, std::uint64_t snapshots,
                const std::optional<Timing>& timing);

  /// For when every snapshot that is due has been pushed.
  void idle(Producer& producer);

  /// Flushes, and ends the capture.
  void finish(Producer& producer);

  /// Whether a stream that is this far behind counts as keeping up.
  static bool is_on_time(Seconds behind);

 private:
  using Clock = std::chrono::steady_clock;

  struct Pushed {
    std::uint64_t end;
    Timing timing;
  };

  void note(const Receipt& receipt);
  void judge(Seconds behind, Seconds span, std::string_view why);

  std::string stream_;
  std::string why_daemon_;
  std::deque<Pushed> unacknowledged_;
  std::optional<Timing> pushing_;
  Clock::time_point push_start_;
  bool finishing_ = false;

  std::optional<Clock::time_point> warned_;
  Seconds worth_repeating_ = {};  // a lag that is news however recent the last warning
  bool owes_all_clear_ = false;
};

}  // namespace vernier::cli
