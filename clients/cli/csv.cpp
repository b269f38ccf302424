#include "clients/cli/csv.h"

#include <fmt/core.h>

#include "stream/settings.h"
#include "utc.h"

namespace vernier::cli {
namespace {

std::string cell_of(const std::optional<double>& value) {
  return value ? fmt::format("{}", *value) : "";
}

// Only a name's letters pass, and a spreadsheet must not take a leading minus for a formula.
std::string text_cell(const std::string& text) {
  return fmt::format("{}{}", text.starts_with('-') ? "'" : "", stream_name_from(text));
}

}  // namespace

std::string csv_heading() {
  return "stream,sequence,time,snapshots,total,noise,misfit,warnings,"
         "id,frequency,frequency_std,power,angle_deg,angle_std_deg,bearing_deg\n";
}

std::string csv_rows(const Update& update) {
  std::string codes;
  for (const Warning& warning : update.warnings)
    codes.append(codes.empty() ? "" : " ").append(text_cell(warning.code));
  const std::string start = fmt::format("{},{},{},{},{},{},{},{},", text_cell(update.stream),
                                        update.sequence, utc_text(update.time_ns), update.snapshots,
                                        update.total, update.noise, update.misfit, codes);
  if (update.sources.empty()) return start + ",,,,,,\n";
  std::string rows;
  for (const Source& source : update.sources) {
    rows += fmt::format("{}{},{},{},{},{},{},{}\n", start, source.id, source.frequency,
                        source.frequency_std, source.power, cell_of(source.angle_deg),
                        cell_of(source.angle_std_deg),
                        source.bearings_deg.empty() ? "" : cell_of(source.bearings_deg[0]));
  }
  return rows;
}

}  // namespace vernier::cli
