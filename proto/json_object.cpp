#include "proto/json_object.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "proto/json.h"

namespace vernier::wire {
namespace {

using Digits = std::array<char, 32>;

template <std::integral Whole>
void append_whole(std::string& text, Whole value) {
  Digits digits{};
  text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), value).ptr);
}

// The fewest digits that read back as the same value. One that is whole gets a point, so that a
// key's type does not depend on its value.
template <std::floating_point Real>
void append_real(std::string& text, Real value) {
  if (!std::isfinite(value)) {
    text += "null";
    return;
  }
  const double size = std::abs(value);
  const bool is_plain = size == 0 || (size >= 1e-4 && size < 1e15);
  Digits digits{};
  char* end = std::to_chars(digits.begin(), digits.end(), value,
                            is_plain ? std::chars_format::fixed : std::chars_format::scientific)
                  .ptr;
  text.append(digits.data(), end);
  if (is_plain && std::find(digits.data(), end, '.') == end) text += ".0";
}

}  // namespace

void append_json(std::string& text, bool value) { text += value ? "true" : "false"; }
void append_json(std::string& text, std::int64_t value) { append_whole(text, value); }
void append_json(std::string& text, std::uint64_t value) { append_whole(text, value); }
void append_json(std::string& text, float value) { append_real(text, value); }
void append_json(std::string& text, double value) { append_real(text, value); }
void append_json(std::string& text, const Ruler& ruler) { append_json(text, ruler.marks()); }

void append_json(std::string& text, const std::string& value) {
  text += value.empty() ? R"("")" : json_string(value);
}

void append_json(std::string& text, Complex value) {
  JsonObject object(text);
  object.add("re", value.real());
  object.add("im", value.imag());
  object.close();
}

void append_json(std::string& text, const std::vector<Complex>& column) {
  JsonObject object(text);
  object.add_list("re", column, [](Complex entry) { return entry.real(); });
  object.add_list("im", column, [](Complex entry) { return entry.imag(); });
  object.close();
}

void append_json(std::string& text, const std::vector<Lag>& lags) {
  JsonObject object(text);
  object.add_list("distance", lags, &Lag::distance);
  object.add_list("pairs", lags, &Lag::pairs);
  object.add_list("re", lags, [](const Lag& lag) { return lag.mean.real(); });
  object.add_list("im", lags, [](const Lag& lag) { return lag.mean.imag(); });
  object.close();
}

}  // namespace vernier::wire
