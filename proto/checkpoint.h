#pragma once

#include <deque>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "proto/envelope.h"
#include "stream/info.h"
#include "stream/reporter.h"

namespace vernier {

/// A window that waits for the estimator, the end of a capture, or both.
struct Job {
  std::optional<Window> window;
  bool end = false;
  std::uint64_t sequence = 0;  ///< of the window
};

/// A sequence number that was given out, and a digest of its window.
struct Issued {
  std::uint64_t sequence;
  std::uint64_t digest;
};

/// The numbers that readers may have seen before a crash took the stream back to its checkpoint.
struct Spent {
  std::deque<Issued> ahead;   ///< rising
  std::uint64_t ceiling = 0;  ///< any up to this one may be spent too, on windows unknown
  bool diverged = false;      ///< so far that no producer can be trusted to make those again
};

/// A stream at one moment. From it, the same snapshots lead to the same estimates, to the last bit.
struct Checkpoint {
  StreamIdentity identity;  ///< with the calibration of that moment
  Windower::State windower;
  std::vector<Job> jobs;
  Reporter::State reporter;
  std::int64_t saved_ns = 0;
  bool final = false;  ///< no window was numbered after it
  std::string client = {};
  std::int64_t heard_ns = 0;  ///< when the last snapshot came
  Spent spent = {};
  std::uint64_t ticket = 0;  ///< of the latest producer that added snapshots

  /// Of its latest window.
  std::uint64_t last_sequence() const;
};

/// Just enough of a checkpoint to tell what a later one of that epoch adds to it.
struct Baseline {
  explicit Baseline(const Checkpoint& checkpoint);

  std::int64_t saved_ns;
  std::optional<Calibration> calibration;
  std::uint64_t block_first;  ///< it has the closed blocks before this index
  std::uint64_t summed;       ///< snapshots in the open block's sums
  std::size_t waiting_bytes;
  std::size_t detection_bytes;
  std::uint64_t last_sequence;
  std::pair<std::uint64_t, bool> last_report;  ///< its sequence, and whether it ends the capture
  Learned learned;
  Recollections earlier;
  History::State history;
};

}  // namespace vernier

namespace vernier::wire {

/// A checkpoint has the first version that cannot misread it: 2 for places, and 3 for a scan,
/// detections, bounds or a room.
inline constexpr StoredFormat kCheckpointFormat{"VERNIERC", 3};
inline constexpr StoredFormat kChangeFormat{"VERNIERD", 1};

std::string checkpoint_bytes(const Checkpoint& checkpoint);

/// Throws Error, as unseal does.
Checkpoint checkpoint_from(std::string_view bytes);

/// `checkpoint` has only the closed blocks that the baseline lacks.
std::string change_bytes(const Checkpoint& checkpoint, const Baseline& baseline);

/// Returns false if the change is to another checkpoint. Throws Error, as unseal does. In either
/// case nothing has changed.
bool apply_change(std::string_view bytes, Checkpoint& checkpoint);

}  // namespace vernier::wire
