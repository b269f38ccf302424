#include "clients/cli/parse.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>

#include "fail.h"
#include "text.h"

namespace vernier::cli {
namespace {

template <class Number>
std::optional<Number> read_all(std::string_view text) {
  if (text.starts_with('+')) text.remove_prefix(1);
  Number value{};
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || end != text.end()) return std::nullopt;
  return value;
}

struct TimeUnit {
  std::string_view name;
  double seconds;
};

const TimeUnit* time_unit_of(std::string_view text) {
  static constexpr std::array<TimeUnit, 6> kUnits = {
      {{"us", 1e-6}, {"µs", 1e-6}, {"ms", 1e-3}, {"s", 1}, {"min", 60}, {"h", 3600}}};
  for (const TimeUnit& unit : kUnits) {
    if (text.ends_with(unit.name)) return &unit;
  }
  return nullptr;
}

}  // namespace

std::vector<std::string_view> split_list(std::string_view text) {
  constexpr std::string_view kSeparators = ",; \t\r\n[]";
  std::vector<std::string_view> items;
  for (std::size_t at = text.find_first_not_of(kSeparators); at < text.size();) {
    const std::size_t end = std::min(text.find_first_of(kSeparators, at), text.size());
    items.push_back(text.substr(at, end - at));
    at = text.find_first_not_of(kSeparators, end);
  }
  if (items.empty()) refuse("The list is empty. Give values with commas between, such as 0,1,4,6.");
  return items;
}

double parse_number(std::string_view text) {
  const auto value = read_all<double>(text);
  if (!value || !std::isfinite(*value)) {
    refuse("{} is not a number. Write one such as 0.5 or 2e6.", quote(text));
  }
  return *value;
}

double parse_hertz(std::string_view text) {
  std::string_view number = text;
  if (number.ends_with("Hz") || number.ends_with("hz") || number.ends_with("HZ"))
    number.remove_suffix(2);
  double scale = 1;
  const std::size_t prefix =
      number.empty() ? std::string_view::npos : std::string_view("kKMmGg").find(number.back());
  if (prefix != std::string_view::npos) {
    scale = std::array{1e3, 1e6, 1e9}.at(prefix / 2);
    number.remove_suffix(1);
  }
  if (number.ends_with(' ')) number.remove_suffix(1);
  const auto value = read_all<double>(number);
  if (!value || !std::isfinite(*value))
    refuse("{} is not a frequency. Write one such as 16000 or 433.92MHz.", quote(text));
  return *value * scale;
}

bool is_time(std::string_view text) { return time_unit_of(text) != nullptr; }

double parse_seconds(std::string_view text) {
  const TimeUnit* unit = time_unit_of(text);
  std::string_view number = text.substr(0, text.size() - (unit != nullptr ? unit->name.size() : 0));
  if (number.ends_with(' ')) number.remove_suffix(1);
  const double seconds =
      read_all<double>(number).value_or(-1) * (unit != nullptr ? unit->seconds : 1);
  if (!(seconds >= 0 && std::isfinite(seconds)))
    refuse("{} is not a time. Write one such as 200us, 50ms, 2s or 1.5min.", quote(text));
  return seconds;
}

std::uint64_t parse_whole(std::string_view text, std::uint64_t least, std::uint64_t most) {
  auto value = read_all<std::uint64_t>(text);
  if (const double real = read_all<double>(text).value_or(-1);
      !value && real >= 0 && real < 0x1p63 && real == std::floor(real)) {
    value = static_cast<std::uint64_t>(real);
  }
  if (!value || *value < least || *value > most) {
    refuse("{} is not a whole number from {} {}.", quote(text), least,
           most >= UINT32_MAX ? "up" : "to " + std::to_string(most));
  }
  return *value;
}

std::vector<double> parse_numbers(std::string_view text) {
  std::vector<double> values;
  for (const std::string_view item : split_list(text)) values.push_back(parse_number(item));
  return values;
}

std::vector<std::uint32_t> parse_indices(std::string_view text) {
  std::vector<std::uint32_t> values;
  for (const std::string_view item : split_list(text)) {
    values.push_back(static_cast<std::uint32_t>(parse_whole(item, 0, UINT32_MAX)));
  }
  return values;
}

std::vector<double> parse_tuple(std::string_view text) {
  std::vector<double> values;
  do {
    const std::size_t end = std::min(text.find(':'), text.size());
    values.push_back(parse_number(text.substr(0, end)));
    text.remove_prefix(std::min(end + 1, text.size()));
  } while (!text.empty());
  return values;
}

Direction parse_direction(std::string_view text) {
  const std::vector<double> parts = parse_tuple(text);
  if (parts.size() == 1) return {parts[0]};
  if (parts.size() > 2 || std::abs(parts[1]) > 90) {
    refuse("{} is not a direction. Write AZ or AZ:EL, with an elevation from -90 to 90.",
           quote(text));
  }
  return {parts[0], parts[1]};
}

std::vector<Direction> parse_directions(std::string_view text) {
  std::vector<Direction> values;
  for (const std::string_view item : split_list(text)) values.push_back(parse_direction(item));
  return values;
}

std::pair<double, double> parse_range(std::string_view text, double (*parse)(std::string_view)) {
  const std::size_t colon = text.find(':');
  if (colon == std::string_view::npos) refuse("{} is not a range. Write LOW:HIGH.", quote(text));
  return {parse(text.substr(0, colon)), parse(text.substr(colon + 1))};
}

}  // namespace vernier::cli
