#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "proto/envelope.h"
#include "stream/info.h"
#include "stream/reporter.h"

namespace vernier {

/// A window that waits for the estimator, the end of a capture, or both.
struct Job {
  std::optional<Window> window;
  bool end = false;
};

/// A stream at one moment. From it, the same snapshots lead to the same estimates, to the last bit.
struct Checkpoint {
  StreamIdentity identity;  ///< with the calibration of that moment
  Windower::State windower;
  std::vector<Job> jobs;
  Reporter::State reporter;
  std::int64_t saved_ns = 0;
  bool final = false;  ///< nothing was published after it
};

}  // namespace vernier

namespace vernier::wire {

inline constexpr StoredFormat kCheckpointFormat{"VERNIERC", 1};

std::string checkpoint_bytes(const Checkpoint& checkpoint);

/// Throws Error, as unseal does.
Checkpoint checkpoint_from(std::string_view bytes);

}  // namespace vernier::wire
