#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "vernier/stream.h"

namespace vernier {

// Each throws Error, with the cause and the remedy.
void check_stream_name(std::string_view name);
void check_settings(const StreamSettings& settings);
void check_view(const View& view);

/// The nearest valid stream name.
std::string stream_name_from(std::string_view text);

/// The name of the first setting that differs, or nothing. Calibrations may differ.
std::string_view first_difference(const StreamSettings& a, const StreamSettings& b);

}  // namespace vernier
