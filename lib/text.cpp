#include "text.h"

#include <fmt/core.h>

namespace vernier {

std::string quote(std::string_view text) {
  constexpr std::size_t kLongest = 160;
  std::string result = "\"";
  for (const char letter : text.substr(0, kLongest)) {
    const auto code = static_cast<unsigned char>(letter);
    const bool plain = code >= ' ' && code <= '~' && code != '"' && code != '\\';
    result += plain ? std::string(1, letter) : fmt::format("\\x{:02x}", code);
  }
  return result + (text.size() > kLongest ? "\"..." : "\"");
}

std::string printable(std::string_view text) {
  std::string result(text);
  for (char& letter : result) {
    if (static_cast<unsigned char>(letter) < ' ' || letter == '\x7f') letter = '?';
  }
  return result;
}

std::string grouped(std::uint64_t number) {
  if (number < 1000) return std::to_string(number);
  return fmt::format("{},{:03}", grouped(number / 1000), number % 1000);
}

}  // namespace vernier
