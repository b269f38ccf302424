#include "clients/cli/csv.h"

#include <fmt/core.h>

#include <array>
#include <stdexcept>

#include "stream/fields.h"
#include "stream/settings.h"
#include "utc.h"

namespace vernier::cli {
namespace {

template <Tabled Owner>
constexpr int kColumns = std::apply(
    [](const auto&... field) { return (0 + ... + (field.column != 0)); }, kFields<Owner>);

using Row = std::array<std::string, kColumns<Update> + kColumns<Source>>;

// Only a name's letters pass, and a spreadsheet must not take a leading minus for a formula.
std::string cell_of(const std::string& text) {
  return fmt::format("{}{}", text.starts_with('-') ? "'" : "", stream_name_from(text));
}

// The only signed whole numbers are times.
std::string cell_of(std::int64_t time_ns) { return utc_text(time_ns); }

std::string cell_of(const std::vector<Warning>& warnings) {
  std::string codes;
  for (const Warning& warning : warnings)
    codes.append(codes.empty() ? "" : " ").append(cell_of(warning.code));
  return codes;
}

// The cells of two columns.
std::string cell_of(const std::optional<std::complex<double>>& value) {
  return value ? fmt::format("{},{}", value->real(), value->imag()) : ",";
}

template <class Value>
std::string cell_of(const Value& value) {
  if constexpr (std::is_arithmetic_v<Value>) {
    return fmt::format("{}", value);
  } else if constexpr (Optional<Value>) {
    return value ? cell_of(*value) : "";
  } else if constexpr (Vector<Value>) {
    return value.empty() ? "" : cell_of(value.front());
  } else {
    throw std::logic_error("This column's type has no cell in csv.cpp.");
  }
}

template <class Owner, class Value>
constexpr bool is_complex(const Field<Owner, Value>& /*field*/) {
  return std::is_same_v<Value, std::optional<std::complex<double>>>;
}

template <Tabled Owner, class Cell>
void fill(Row& row, const Cell& cell) {
  each_field<Owner>([&](const auto& field) {
    if (field.column != 0) row.at(field.column - 1) = cell(field);
  });
}

std::string line_of(const Row& row) {
  std::string line;
  for (const std::string& cell : row) line.append(cell).push_back(',');
  line.back() = '\n';
  return line;
}

}  // namespace

std::string csv_heading() {
  const auto heading = [](auto& field) {
    const std::string_view name = field.heading.empty() ? field.name() : field.heading;
    return is_complex(field) ? fmt::format("{0}_re,{0}_im", name) : std::string(name);
  };
  Row row;
  fill<Update>(row, heading);
  fill<Source>(row, heading);
  return line_of(row);
}

std::string csv_rows(const Update& update) {
  Row row;
  fill<Update>(row, [&](auto& field) { return cell_of(field.of(update)); });
  fill<Source>(row, [](auto& field) { return is_complex(field) ? "," : ""; });
  std::string lines = update.sources.empty() ? line_of(row) : "";
  for (const Source& source : update.sources) {
    fill<Source>(row, [&](auto& field) { return cell_of(field.of(source)); });
    lines += line_of(row);
  }
  return lines;
}

}  // namespace vernier::cli
