#pragma once

#include <string>
#include <string_view>

#include "vernier/stream.h"

namespace vernier::cli {

/// In a word or two: "line", "7x7 grid", "circle", "plane" or "volume".
std::string shape_of(const StreamSettings& settings);

/// "scan" or "detections"; empty for a stream that is neither.
std::string_view mode_of(const StreamSettings& settings);

}  // namespace vernier::cli
