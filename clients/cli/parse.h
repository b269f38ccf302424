// The values of flags. Each parser throws Error with an example of what it takes.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

namespace vernier::cli {

double parse_number(std::string_view text);

/// Also takes a unit, as in 433.92MHz or 2.4M.
double parse_hertz(std::string_view text);

/// Whether it ends in a unit of time: us, ms, s, min or h.
bool is_time(std::string_view text);

/// A bare number, or a time such as 50ms.
double parse_seconds(std::string_view text);

/// Also takes 1e6.
std::uint64_t parse_whole(std::string_view text, std::uint64_t least, std::uint64_t most);

/// Lists are split at commas, semicolons or spaces, and may stand in brackets.
std::vector<std::string_view> split_list(std::string_view text);
std::vector<double> parse_numbers(std::string_view text);
std::vector<std::uint32_t> parse_indices(std::string_view text);

/// A, A:B, A:B:C and so on.
std::vector<double> parse_tuple(std::string_view text);

/// In degrees. A line's angle is an azimuth.
struct Direction {
  double azimuth = 0;
  std::optional<double> elevation = {};
};

/// AZ or AZ:EL
Direction parse_direction(std::string_view text);
std::vector<Direction> parse_directions(std::string_view text);

/// LOW:HIGH
std::pair<double, double> parse_range(std::string_view text,
                                      double (*parse)(std::string_view) = parse_number);

}  // namespace vernier::cli
