// Values as cells of CSV. None needs quotes.
#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <string>

#include "stream/field.h"
#include "stream/settings.h"
#include "utc.h"

namespace vernier::cli {

// Only a name's letters pass, and a spreadsheet must not take a leading minus for a formula.
inline std::string cell_of(const std::string& text) {
  return fmt::format("{}{}", text.starts_with('-') ? "'" : "", stream_name_from(text));
}

// The only signed whole numbers are times.
inline std::string cell_of(std::int64_t time_ns) { return utc_text(time_ns); }

inline std::string cell_of(const std::vector<Warning>& warnings) {
  std::string codes;
  for (const Warning& warning : warnings)
    codes.append(codes.empty() ? "" : " ").append(cell_of(warning.code));
  return codes;
}

// The cells of two columns.
inline std::string cell_of(const std::optional<std::complex<double>>& value) {
  return value ? fmt::format("{},{}", value->real(), value->imag()) : ",";
}

template <class Value>
std::string cell_of(const Value& value) {
  if constexpr (std::is_arithmetic_v<Value>) {
    return fmt::format("{}", value);
  } else if constexpr (Optional<Value>) {
    return value ? cell_of(*value) : "";
  } else if constexpr (List<Value>) {
    return value.empty() ? "" : cell_of(value.front());
  } else {
    throw std::logic_error("This column's type has no cell in csv_cells.h.");
  }
}

}  // namespace vernier::cli
