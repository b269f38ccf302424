#include "utc.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <ctime>

namespace vernier {
namespace {

constexpr std::int64_t kBillion = 1'000'000'000;

// timegm would turn the 30th of February into a day of March.
bool is_a_day(const std::tm& date) {
  using namespace std::chrono;
  return (year(1900 + date.tm_year) / (date.tm_mon + 1) / date.tm_mday).ok();
}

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
  std::tm local{};
  const char* rest = strptime(text.c_str(), "%Y-%m-%d", &local);
  if (rest == nullptr || (*rest != 'T' && *rest != 't' && *rest != ' ')) return std::nullopt;
  rest = strptime(rest + 1, "%H:%M:%S", &local);
  if (rest == nullptr || local.tm_year < 70 || local.tm_year > 350 || !is_a_day(local))
    return std::nullopt;
  std::int64_t time_ns = timegm(&local) * kBillion;
  if (*rest == '.' || *rest == ',') {
    for (std::int64_t unit = kBillion / 10; *++rest >= '0' && *rest <= '9'; unit /= 10)
      time_ns += (*rest - '0') * unit;
  }
  std::tm zone{};
  if (*rest != 'z' && strptime(rest, "%z", &zone) == nullptr) return std::nullopt;
  return time_ns - zone.tm_gmtoff * kBillion;
}

std::int64_t time_after(std::int64_t time_ns, std::uint64_t snapshots, double sample_rate) {
  if (!(sample_rate > 0)) return time_ns;
  return std::llround(std::clamp(time_ns + snapshots * 1e9L / sample_rate, -9e18L, 9e18L));
}

}  // namespace vernier
