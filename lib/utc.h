#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace vernier {

std::int64_t unix_time_ns();

/// Unix time as RFC 3339 text, such as 2024-05-01T12:00:00.000000000Z.
std::string utc_text(std::int64_t time_ns);
std::optional<std::int64_t> parse_utc(const std::string& text);

}  // namespace vernier
