// The metadata of the daemon's recordings. A stream's settings are the schema's Open, in JSON.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "vernier/stream.h"

namespace vernier::wire {

/// Snapshots with no gap between them.
struct RecordedRun {
  std::uint64_t start;  ///< in the file
  std::uint64_t index;  ///< in the stream
  std::int64_t time_ns;
};

std::string sigmf_metadata(const StreamSettings& settings, const std::vector<RecordedRun>& runs);

/// From the value of "vernier:stream". Throws Error.
StreamSettings recorded_settings(const std::string& json);

}  // namespace vernier::wire
