// Writes JSON straight into text. A frame of detections has too many sources to build a tree of.
#pragma once

#include <complex>
#include <concepts>
#include <cstdint>
#include <functional>
#include <ranges>
#include <string>
#include <string_view>
#include <vector>

#include "stream/fields.h"
#include "utc.h"

namespace vernier::wire {

// Each appends one value. A number that is not finite is null, and broken UTF-8 is replaced.
void append_json(std::string& text, bool value);
void append_json(std::string& text, std::int64_t value);
void append_json(std::string& text, std::uint64_t value);
void append_json(std::string& text, float value);
void append_json(std::string& text, double value);
void append_json(std::string& text, const std::string& value);
void append_json(std::string& text, std::complex<double> value);
void append_json(std::string& text, const std::vector<std::complex<double>>& column);
void append_json(std::string& text, const std::vector<Lag>& lags);
void append_json(std::string& text, const Ruler& ruler);

/// A struct that has a table, a list, an enum or a narrower whole number.
template <class Value>
void append_json(std::string& text, const Value& value);

template <class Values, class Part>
void append_json_list(std::string& text, const Values& values, const Part& part) {
  text += '[';
  for (const auto& value : values) {
    if (text.back() != '[') text += ',';
    append_json(text, std::invoke(part, value));
  }
  text += ']';
}

/// An object at the end of a text, which must outlive it. Its keys need no escapes.
class JsonObject {
 public:
  explicit JsonObject(std::string& text) : text_(text) { text_ += '{'; }

  /// An absent value has no key.
  template <class Value>
  void add(std::string_view key, const Value& value) {
    if constexpr (Optional<Value>) {
      if (value) add(key, *value);
    } else {
      append_json(begin(key), value);
    }
    // JavaScript rounds a time in nanoseconds, so it comes again as text.
    if constexpr (std::same_as<Value, std::int64_t>) {
      if (key.ends_with("_ns")) add(key.substr(0, key.size() - 3), utc_text(value));
    }
  }

  template <class Owner, class Value>
  void add(const Field<Owner, Value>& field, const std::type_identity_t<Owner>& owner) {
    if constexpr (List<Value>) {
      if (field.omit_empty && field.of(owner).empty()) return;
    }
    add(field.name(), field.of(owner));
  }

  template <class Values, class Part>
  void add_list(std::string_view key, const Values& values, const Part& part) {
    append_json_list(begin(key), values, part);
  }

  void close() { text_ += '}'; }

 private:
  std::string& begin(std::string_view key) {
    return text_.append(text_.back() == '{' ? "\"" : ",\"").append(key).append("\":");
  }

  std::string& text_;
};

template <class Value>
void append_json(std::string& text, const Value& value) {
  if constexpr (Tabled<Value>) {
    JsonObject object(text);
    each_field<Value>([&](const auto& field) { object.add(field, value); });
    object.close();
  } else if constexpr (std::ranges::range<Value>) {
    append_json_list(text, value, std::identity());
  } else if constexpr (std::is_enum_v<Value>) {
    append_json(text, std::string(name_of(value)));
  } else {
    static_assert(std::unsigned_integral<Value>);
    append_json(text, std::uint64_t{value});
  }
}

}  // namespace vernier::wire
