// What the readers and writers of JSON files share.
#pragma once

#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include <nlohmann/json.hpp>

#include "fail.h"
#include "text.h"

namespace vernier::wire {

using Json = nlohmann::ordered_json;

template <class Values, class Part>
Json list_of(const Values& values, const Part& part) {
  Json::array_t list(values.size());
  for (std::size_t i = 0; i < list.size(); ++i) list[i] = part(values[i]);
  return list;
}

/// Numerical tools write 4 as 4.0, so any whole value will do.
inline std::uint32_t whole(const Json& value, std::string_view key) {
  const double number = value.is_number() ? value.get<double>() : -1;
  if (number >= 0 && number <= UINT32_MAX && number == std::floor(number)) {
    return static_cast<std::uint32_t>(number);
  }
  refuse("\"{}\" holds {}. Give a whole number from 0 up.", key,
         value.is_structured() ? value.type_name() : printable(value.dump().substr(0, 40)));
}

inline std::uint32_t whole_at(const Json& object, const char* key, std::uint32_t absent) {
  return object.contains(key) ? whole(object[key], key) : absent;
}

inline void check_version(const Json& json, std::uint32_t newest) {
  if (const auto version = whole_at(json, "version", newest); version > newest) {
    refuse("has version {}, and this Vernier reads up to {}. Upgrade it.", version, newest);
  }
}

inline std::vector<std::uint32_t> marks_of(const Json& json) {
  std::vector<std::uint32_t> marks;
  for (const Json& mark : json.value("marks", Json::array())) marks.push_back(whole(mark, "marks"));
  return marks;
}

/// Throws Error, which begins with `name`.
template <class Value>
Value read_file(std::string_view text, const std::string& name, Value (*convert)(const Json&),
                std::string_view remedy) {
  try {
    return convert(Json::parse(text, nullptr, true, /*ignore_comments=*/true));
  } catch (const Json::exception& error) {
    refuse("{}: is not the JSON expected ({}). {}.", name, printable(error.what()), remedy);
  } catch (const Error& error) {
    fail(error.code(), "{}: {}", name, error.what());
  }
}

}  // namespace vernier::wire
