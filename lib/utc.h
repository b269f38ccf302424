#pragma once

#include <cstdint>
#include <optional>
#include <string>

namespace vernier {

std::int64_t unix_time_ns();

/// Unix time as RFC 3339 text, such as 2024-05-01T12:00:00.000000000Z.
std::string utc_text(std::int64_t time_ns);

/// From ISO 8601 text that ends in Z or in an offset, such as +02:00. Nothing before 1970.
std::optional<std::int64_t> parse_utc(const std::string& text);

/// The time so many snapshots later. With no rate it stands still.
std::int64_t time_after(std::int64_t time_ns, std::uint64_t snapshots, double sample_rate);

}  // namespace vernier
