#include "server/http/target.h"

#include <charconv>
#include <cmath>

#include "fail.h"
#include "text.h"

namespace vernier::server {
namespace {

template <class Number, class... Base>
bool parse_all(std::string_view text, Number& number, Base... base) {
  const auto [end, error] = std::from_chars(text.begin(), text.end(), number, base...);
  return error == std::errc() && end == text.end();
}

std::string decoded(std::string_view text) {
  std::string result;
  for (std::size_t i = 0; i < text.size(); ++i) {
    auto code = static_cast<unsigned char>(text[i]);
    if (code == '%' && i + 2 < text.size() && parse_all(text.substr(i + 1, 2), code, 16)) i += 2;
    result += static_cast<char>(code);
  }
  return result;
}

// Takes what stands before the separator off the front, and the separator too.
std::string_view take_until(std::string_view& text, char separator) {
  const std::string_view head = text.substr(0, text.find(separator));
  text.remove_prefix(std::min(head.size() + 1, text.size()));
  return head;
}

}  // namespace

Target::Target(std::string_view text) : path_(decoded(take_until(text, '?'))) {
  while (!text.empty()) {
    std::string_view pair = take_until(text, '&');
    const std::string key = decoded(take_until(pair, '='));
    query_[key] = decoded(pair);
  }
}

std::optional<std::string> Target::text(const std::string& key) const {
  const auto found = query_.find(key);
  return found != query_.end() ? std::optional(found->second) : std::nullopt;
}

std::uint32_t Target::whole(const std::string& key, std::uint32_t absent) const {
  const auto given = text(key);
  if (!given || parse_all(*given, absent)) return absent;
  refuse("{} is {}. Give a whole number from 0 to {}.", key, quote(*given), UINT32_MAX);
}

std::uint64_t Target::count(const std::string& key, std::uint64_t absent) const {
  const auto given = text(key);
  if (!given || parse_all(*given, absent)) return absent;
  refuse("{} is {}. Give a whole number, in digits.", key, quote(*given));
}

double Target::number(const std::string& key, double absent) const {
  const auto given = text(key);
  if (!given || (parse_all(*given, absent) && std::isfinite(absent))) return absent;
  refuse("{} is {}. Give a number, such as 0.25.", key, quote(*given));
}

bool Target::is_on(const std::string& key) const {
  const std::string given = text(key).value_or("0");
  if (given == "0" || given == "false") return false;
  if (given == "1" || given == "true" || given.empty()) return true;
  refuse("{} is {}. Give 1 or 0.", key, quote(given));
}

}  // namespace vernier::server
