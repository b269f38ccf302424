// The metadata of the daemon's recordings. A stream's settings are the schema's Open, in JSON.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "vernier/stream.h"

namespace vernier::wire {

/// Snapshots with no gap between them, and no jump in their time.
struct RecordedRun {
  std::uint64_t start;  ///< in the file
  std::uint64_t index;  ///< in the stream
  std::int64_t time_ns;
};

/// The metadata is its head, then its captures with a comma between them, and then its tail. So a
/// capture can be added with no need to write those before it again.
std::string sigmf_head(StreamSettings settings);
std::string sigmf_capture(const StreamSettings& settings, const RecordedRun& run);
inline constexpr std::string_view kSigmfTail = "\n  ]\n}\n";

/// From the value of "vernier:stream". Throws Error.
StreamSettings recorded_settings(const std::string& json);

}  // namespace vernier::wire
