#include "clients/cli/csv.h"

#include <fmt/core.h>

#include <array>

#include "clients/cli/csv_cells.h"
#include "stream/fields.h"

namespace vernier::cli {
namespace {

template <Tabled Owner>
constexpr int kColumns = std::apply(
    [](const auto&... field) { return (0 + ... + (field.column != 0)); }, kFields<Owner>);

using Row = std::array<std::string, kColumns<Update> + kColumns<Source>>;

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
  fill<Source>(row, [](auto& field) { return std::string(is_complex(field) ? 1 : 0, ','); });
  std::string lines = update.sources.empty() ? line_of(row) : "";
  for (const Source& source : update.sources) {
    fill<Source>(row, [&](auto& field) { return cell_of(field.of(source)); });
    lines += line_of(row);
  }
  return lines;
}

}  // namespace vernier::cli
