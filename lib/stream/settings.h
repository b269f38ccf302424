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

/// The name of the first setting that differs, or nothing.
std::string_view first_difference(const StreamSettings& a, const StreamSettings& b);

/// The most that a stream's sums take up.
std::size_t memory_bytes(const StreamSettings& settings);

}  // namespace vernier
