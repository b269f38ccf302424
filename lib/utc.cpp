#include "utc.h"

#include <fmt/core.h>

#include <array>
#include <chrono>
#include <ctime>

namespace vernier {
namespace {

constexpr std::int64_t kBillion = 1'000'000'000;

}  // namespace

std::int64_t unix_time_ns() {
  return std::chrono::nanoseconds(std::chrono::system_clock::now().time_since_epoch()).count();
}

std::string utc_text(std::int64_t time_ns) {
  const std::int64_t fraction = (time_ns % kBillion + kBillion) % kBillion;
  const std::time_t seconds = time_ns / kBillion - (time_ns % kBillion < 0 ? 1 : 0);
  std::tm utc{};
  gmtime_r(&seconds, &utc);
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%FT%T", &utc);
  return fmt::format("{}.{:09}Z", text.data(), fraction);
}

std::optional<std::int64_t> parse_utc(const std::string& text) {
  std::tm utc{};
  const char* rest = strptime(text.c_str(), "%Y-%m-%dT%H:%M:%S", &utc);
  if (rest == nullptr || utc.tm_year < 70 || utc.tm_year > 350) return std::nullopt;
  std::int64_t time_ns = timegm(&utc) * kBillion;
  if (*rest == '.') {
    for (std::int64_t unit = kBillion / 10; *++rest >= '0' && *rest <= '9'; unit /= 10)
      time_ns += (*rest - '0') * unit;
  }
  if (*rest != 'Z') return std::nullopt;
  return time_ns;
}

}  // namespace vernier
