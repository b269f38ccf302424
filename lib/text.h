#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace vernier {

/// Outside text, made safe for a log or a message: in quotes, in printable ASCII, and short.
std::string quote(std::string_view text);

/// The text with each control character replaced, so that it cannot steer a terminal.
std::string printable(std::string_view text);

/// 1234567 as "1,234,567".
std::string grouped(std::uint64_t number);

}  // namespace vernier
