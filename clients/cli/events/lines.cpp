#include "clients/cli/events/lines.h"

#include <fmt/format.h>

#include "clients/cli/csv_cells.h"
#include "clients/cli/figures.h"
#include "proto/json_object.h"
#include "text.h"
#include "utc.h"

namespace vernier::cli {
namespace {

// The keys of JSON and the columns of CSV. New ones go at the end.
template <class Visit>
void each_value(const Transmission& transmission, const Visit& visit) {
  const Source& source = transmission.source;
  const Interval indices = transmission.indices;
  const double rate = transmission.sample_rate;
  const auto seconds = [rate](double snapshots) {
    return rate > 0 ? std::optional(snapshots / rate) : std::nullopt;
  };
  const auto index = [](double place) {
    return static_cast<std::uint64_t>(std::max(std::round(place), 0.0));
  };
  visit("stream", transmission.stream);
  visit("epoch", transmission.epoch);
  visit("id", source.id);
  visit("start", transmission.start_ns);
  visit("end", transmission.end_ns);
  visit("start_s", seconds(indices.start));
  visit("end_s", seconds(indices.end));
  visit("duration_s", seconds(indices.length()));
  visit("start_index", index(indices.start));
  visit("end_index", index(indices.end));
  visit("center_hz", source.center_hz);
  visit("bandwidth_hz", source.bandwidth_hz);
  visit("snr_db", source.snr_db);
  visit("frequency", source.frequency);
  visit("frequency_std", source.frequency_std);
  visit("angle_deg", source.angle_deg);
  visit("angle_std_deg", source.angle_std_deg);
  visit("azimuth_deg", source.azimuth_deg);
  visit("azimuth_std_deg", source.azimuth_std_deg);
  visit("elevation_deg", source.elevation_deg);
  visit("elevation_std_deg", source.elevation_std_deg);
  visit("aliases_deg", source.aliases_deg);
  visit("bearings_deg", source.bearings_deg);
  visit("estimates", transmission.estimates);
  visit("ongoing", transmission.ongoing);
  visit("warnings", transmission.warnings);
}

std::string when(const Transmission& transmission) {
  const auto [start, end] = transmission.indices;
  const double rate = transmission.sample_rate;
  if (transmission.start_ns && transmission.end_ns) {
    constexpr std::size_t kDate = 11;  // 2024-05-01T
    constexpr std::size_t kToMilliseconds = 23;
    const std::string from = utc_text(*transmission.start_ns).substr(0, kToMilliseconds);
    const std::string to = utc_text(*transmission.end_ns).substr(0, kToMilliseconds);
    return fmt::format("{}Z to {}Z", from,
                       to.substr(to.starts_with(from.substr(0, kDate)) ? kDate : 0));
  }
  if (rate > 0) return fmt::format("{:.4f} s to {:.4f} s", start / rate, end / rate);
  return fmt::format("snapshot {:.0f} to {:.0f}", start, end);
}

std::string degrees(std::string_view name, double value, std::optional<double> error) {
  const int decimals = decimals_for(error.value_or(0), 2, 6);
  return fmt::format("{} {}°", name,
                     with_error(rounded_azimuth(value, decimals), error.value_or(0), decimals));
}

std::string direction_of(const Source& source) {
  if (source.angle_deg) return degrees("angle", *source.angle_deg, source.angle_std_deg);
  if (!source.azimuth_deg) {
    return fmt::format("frequency {}", with_error(source.frequency, source.frequency_std,
                                                  decimals_for(source.frequency_std, 4, 12)));
  }
  std::string azimuth = degrees("azimuth", *source.azimuth_deg, source.azimuth_std_deg);
  if (source.elevation_std_deg.value_or(0) == 0) return azimuth;
  return fmt::format(
      "{}  {}", azimuth,
      degrees("elevation", source.elevation_deg.value_or(0), source.elevation_std_deg));
}

}  // namespace

std::string text_line(const Transmission& transmission) {
  const Source& source = transmission.source;
  std::vector<std::string> parts = {printable(transmission.stream), fmt::format("id {}", source.id),
                                    when(transmission)};
  if (source.center_hz) {
    const HertzUnit unit = unit_for(*source.center_hz);
    parts.push_back(fmt::format("{} {}", unit.figure(*source.center_hz), unit.name));
  }
  if (source.bandwidth_hz)
    parts.push_back(fmt::format("{} kHz wide", kKilohertz.figure(*source.bandwidth_hz)));
  parts.push_back(direction_of(source));
  if (!source.bearings_deg.empty())
    parts.push_back(fmt::format("bearing {:.1f}°", fmt::join(source.bearings_deg, "° or ")));
  if (!source.aliases_deg.empty())
    parts.push_back(fmt::format("aliases {:.1f}°", fmt::join(source.aliases_deg, "° ")));
  if (source.snr_db) parts.push_back(fmt::format("SNR {:.1f} dB", *source.snr_db));
  if (transmission.ongoing) parts.emplace_back("ongoing");
  for (const Warning& warning : transmission.warnings)
    parts.push_back(fmt::format("[{}]", printable(warning.code)));
  return fmt::format("{}\n", fmt::join(parts, "  "));
}

std::string json_line(const Transmission& transmission) {
  std::string line;
  wire::JsonObject object(line);
  each_value(transmission, [&]<class Value>(std::string_view key, const Value& value) {
    if constexpr (std::is_same_v<Value, std::optional<std::int64_t>>) {
      if (value) object.add(key, utc_text(*value));
    } else {
      object.add(key, value);
    }
  });
  object.close();
  return line + "\n";
}

std::string csv_line(const Transmission& transmission) {
  std::vector<std::string> cells;
  each_value(transmission, [&]<class Value>(std::string_view, const Value& value) {
    if constexpr (std::is_same_v<Value, std::vector<double>>) {
      cells.push_back(fmt::to_string(fmt::join(value, " ")));
    } else {
      cells.push_back(cell_of(value));
    }
  });
  return fmt::format("{}\n", fmt::join(cells, ","));
}

std::string transmissions_csv_heading() {
  std::vector<std::string_view> keys;
  each_value({}, [&](std::string_view key, const auto&) { keys.push_back(key); });
  return fmt::format("{}\n", fmt::join(keys, ","));
}

}  // namespace vernier::cli
