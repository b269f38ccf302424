#include "clients/cli/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "clients/cli/figures.h"
#include "numeric/circle.h"
#include "ruler/places.h"
#include "text.h"

namespace vernier::cli {
namespace {

constexpr std::size_t kMostTargetRows = 40;

double decibels(double ratio) { return 10 * std::log10(ratio); }

// Enough decimals to show two digits of the smallest error bar.
template <class Spread>
int decimals_among(const std::vector<Source>& sources, const Spread& spread_of, int least,
                   int most) {
  double smallest = 1;
  for (const Source& source : sources) smallest = std::min(smallest, spread_of(source));
  return decimals_for(smallest, least, most);
}

bool has_azimuth(const Source& source) { return source.azimuth_deg.has_value(); }

// In degrees: signed, unless both have an elevation. Nothing if the source has no direction.
std::optional<double> error_of(const Source& source, const Direction& truth) {
  if (source.angle_deg) return *source.angle_deg - truth.azimuth;
  if (!source.azimuth_deg) return std::nullopt;
  if (!truth.elevation) return std::remainder(*source.azimuth_deg - truth.azimuth, 360);
  const Place chord = toward(*source.azimuth_deg, source.elevation_deg.value_or(0)) -
                      toward(truth.azimuth, *truth.elevation);
  return 2 * std::asin(std::min(length_of(chord) / 2, 1.0)) * kDegreesPerRadian;
}

// Pairs known directions with sources, the closest first, and leaves the unpaired in `truth`.
std::vector<std::optional<Direction>> pair_up(const std::vector<Source>& sources,
                                              std::vector<Direction>& truth) {
  std::vector<std::optional<Direction>> paired(sources.size());
  while (true) {
    std::optional<std::pair<std::size_t, std::size_t>> best;
    double least = HUGE_VAL;
    for (std::size_t s = 0; s < sources.size(); ++s) {
      for (std::size_t t = 0; t < truth.size() && !paired[s]; ++t) {
        const double error = std::abs(error_of(sources[s], truth[t]).value_or(HUGE_VAL));
        if (error < least) best = {s, t};
        least = std::min(least, error);
      }
    }
    if (!best) return paired;
    paired[best->first] = truth[best->second];
    truth.erase(truth.begin() + static_cast<std::ptrdiff_t>(best->second));
  }
}

std::string text_of(const Direction& direction, int decimals) {
  return fmt::format("{:.{}f}", direction.azimuth, decimals) +
         (direction.elevation ? fmt::format(":{:.{}f}", *direction.elevation, decimals) : "");
}

std::string aliases_of(const Source& source) {
  std::vector<std::string> aliases;
  for (const double alias : source.aliases_deg) {
    Direction direction{rounded_azimuth(alias, 1)};
    if (aliases.size() < source.alias_elevations_deg.size())
      direction.elevation = source.alias_elevations_deg[aliases.size()];
    aliases.push_back(text_of(direction, 1));
  }
  return fmt::to_string(fmt::join(aliases, " "));
}

// Right-aligns each column. Cells hold one-column characters in UTF-8, which fmt counts as such.
std::string align(const std::vector<std::vector<std::string>>& rows) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string text;
  for (const auto& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) text += fmt::format("  {:>{}}", row[i], widths[i]);
    text += '\n';
  }
  return text;
}

// A row for each source, built a column at a time.
class SourceTable {
 public:
  explicit SourceTable(const std::vector<Source>& sources)
      : sources_(sources), rows_(sources.size() + 1) {}

  template <class Cell>
  void add(bool shown, std::string_view heading, const Cell& cell) {
    if (!shown) return;
    rows_[0].emplace_back(heading);
    for (std::size_t i = 0; i < sources_.size(); ++i) rows_[i + 1].push_back(cell(sources_[i]));
  }

  template <class Has>
  bool any(const Has& has) const {
    return std::ranges::any_of(sources_, has);
  }

  std::string text() const { return sources_.empty() ? "  no source\n" : align(rows_); }

 private:
  const std::vector<Source>& sources_;
  std::vector<std::vector<std::string>> rows_;
};

bool has_angle(const Source& source) { return source.angle_deg.has_value(); }

bool is_transmitter(const Source& source) { return source.center_hz.has_value(); }
bool is_talker(const Source& source) { return source.active.has_value(); }
bool is_target(const Source& source) { return source.detection.has_value(); }

void add_channels(SourceTable& table, const std::vector<Source>& sources) {
  if (!table.any(is_transmitter)) return;
  const HertzUnit unit = unit_for(sources.back().center_hz.value_or(0));
  table.add(true, unit.name, [&](const Source& s) { return unit.figure(s.center_hz.value_or(0)); });
  table.add(true, "width kHz",
            [](const Source& s) { return kKilohertz.figure(s.bandwidth_hz.value_or(0)); });
}

void add_strengths(SourceTable& table, double noise) {
  const bool targets = table.any(is_target);
  table.add(!targets, "power", [](const Source& s) { return fmt::format("{:#.3g}", s.power); });
  table.add(targets, "amplitude", [](const Source& s) {
    return fmt::format("{:#.3g}", std::abs(s.amplitude.value_or(0)));
  });
  table.add(targets, "phase°", [](const Source& s) {
    return fmt::format("{:.1f}", std::arg(s.amplitude.value_or(0)) * kDegreesPerRadian);
  });
  table.add(table.any([](const Source& s) { return s.motion_phase_deg.has_value(); }), "motion°",
            [](const Source& s) { return fmt::format("{:.1f}", s.motion_phase_deg.value_or(0)); });
  table.add(noise > 0 || table.any(is_transmitter), "SNR dB", [&](const Source& s) {
    if (is_talker(s) && s.power == 0) return std::string();
    return fmt::format("{:.1f}", s.snr_db.value_or(decibels(s.power / noise)));
  });
  table.add(table.any(is_talker), "evidence", [](const Source& s) {
    return s.active.value_or(true) ? fmt::format("{:.0f}", s.evidence.value_or(0)) : "paused";
  });
  table.add(table.any(is_transmitter), "heard s", [](const Source& s) {
    return fmt::format("{:.3f} to {:.3f}", s.start_s.value_or(0), s.end_s.value_or(0));
  });
}

void add_directions(SourceTable& table, int decimals) {
  table.add(table.any(has_angle), "angle°", [&](const Source& s) {
    return s.angle_deg ? with_error(*s.angle_deg, s.angle_std_deg.value_or(0), decimals) : "none";
  });
  table.add(table.any(has_azimuth), "azimuth°", [&](const Source& s) {
    return with_error(rounded_azimuth(s.azimuth_deg.value_or(0), decimals),
                      s.azimuth_std_deg.value_or(0), decimals);
  });
  table.add(table.any(has_azimuth), "elevation°", [&](const Source& s) {
    const double elevation = s.elevation_deg.value_or(0);
    const double error = s.elevation_std_deg.value_or(0);
    return error > 0 ? with_error(elevation, error, decimals)
                     : fmt::format("{:.{}f}", elevation, decimals);
  });
}

// Returns a line about the directions that no source is left for.
std::string add_truth(SourceTable& table, const std::vector<Source>& sources,
                      std::vector<Direction> truth, int decimals) {
  if (truth.empty()) return "";
  const auto paired = pair_up(sources, truth);
  table.add(true, "truth°", [&](const Source& s) {
    const auto& known = paired[&s - sources.data()];
    return known ? text_of(*known, 2) : "none";
  });
  table.add(true, "error°", [&](const Source& s) {
    const auto& known = paired[&s - sources.data()];
    return known ? fmt::format("{:+.{}f}", error_of(s, *known).value_or(0), decimals) : "";
  });
  std::string missed;
  for (const auto& [azimuth, elevation] : truth) {
    missed += fmt::format("{}{}{}°", missed.empty() ? "  not found: " : ", ", azimuth,
                          elevation ? fmt::format(":{}", *elevation) : "");
  }
  return missed.empty() ? "" : missed + "\n";
}

// Beside an azimuth, a frequency and a width would only repeat it and its spread, in turns.
void add_frequencies(SourceTable& table, int fine, int coarse) {
  const bool is_line = !table.any(has_azimuth);
  const bool has_hertz = table.any(is_transmitter);  // beside which this would be misread
  table.add(is_line && !(has_hertz && table.any(has_angle)),
            has_hertz ? "cycles/step" : "frequency",
            [&](const Source& s) { return with_error(s.frequency, s.frequency_std, fine); });
  table.add(table.any([](const Source& s) { return s.frequency_hz.has_value(); }), "Hz",
            [](const Source& s) { return fmt::format("{:.7g}", s.frequency_hz.value_or(0)); });
  const bool widths = table.any([](const Source& s) { return s.width != 0; });
  table.add(widths && is_line, "width", [&](const Source& s) {
    return s.width == 0 ? "point" : with_error(s.width, s.width_std, fine);
  });
  table.add(widths && (!is_line || table.any(has_angle)), "spread°", [&](const Source& s) {
    return s.width == 0 ? "" : fmt::format("{:.{}f}", s.spread_deg.value_or(0), coarse);
  });
  table.add(widths, "shape", [](const Source& s) { return printable(s.shape); });
}

std::string source_table(const std::vector<Source>& sources, double noise,
                         const std::vector<Direction>& truth) {
  const int fine = decimals_among(
      sources, [](const Source& s) { return s.frequency_std; }, 4, 12);
  const int coarse = decimals_among(
      sources,
      [](const Source& s) { return s.angle_std_deg.value_or(s.azimuth_std_deg.value_or(1)); }, 2,
      10);
  SourceTable table(sources);
  table.add(true, table.any(is_target) ? "detection" : "id",
            [](const Source& s) { return std::to_string(s.detection.value_or(s.id)); });
  add_channels(table, sources);
  add_directions(table, coarse);
  const std::string missed = add_truth(table, sources, truth, coarse);
  add_frequencies(table, fine, coarse);
  add_strengths(table, noise);
  table.add(
      table.any([](const Source& s) { return !s.bearings_deg.empty(); }), "bearing°",
      [](const Source& s) { return fmt::format("{:.1f}", fmt::join(s.bearings_deg, " or ")); });
  table.add(table.any([](const Source& s) { return !s.aliases_deg.empty(); }), "aliases°",
            aliases_of);
  return table.text() + missed;
}

// A large frame shows its first detections, each with all of its targets.
std::string source_table(const Update& update, const std::vector<Direction>& truth) {
  const std::vector<Source>& all = update.sources;
  if (all.size() <= kMostTargetRows || !is_target(all[0]))
    return source_table(all, update.noise, truth);
  const auto rest =
      std::ranges::upper_bound(all, all[kMostTargetRows - 1].detection, {}, &Source::detection);
  std::string text = source_table({all.begin(), rest}, update.noise, truth);
  if (rest != all.end())
    text += fmt::format("  and {} more, which --csv and --json show\n", grouped(all.end() - rest));
  return text;
}

std::string spectrum_plot(const std::vector<float>& spectrum, bool over_azimuth) {
  constexpr int kRows = 4;
  std::vector<double> levels(std::min<std::size_t>(spectrum.size(), kPlotColumns));
  for (std::size_t i = 0; i < spectrum.size(); ++i) {
    double& level = levels[i * levels.size() / spectrum.size()];
    level = std::max<double>(level, spectrum[i]);
  }
  if (levels.empty() || *std::max_element(levels.begin(), levels.end()) <= 0) return "";
  const auto [lowest, highest] = std::minmax_element(levels.begin(), levels.end());
  const double top = decibels(*highest);
  const double bottom = top - std::clamp(decibels(*highest / *lowest), 10.0, 60.0);
  for (double& level : levels) level = std::max((decibels(level) - bottom) / (top - bottom), 0.03);

  std::string text = "\n";
  const auto bars = draw_bars(levels, kRows);
  for (int row = 0; row < kRows; ++row) {
    const bool labelled = row == 0 || row == kRows - 1;
    const auto label = labelled ? fmt::format("{} dB", std::lround(row == 0 ? top : bottom)) : "";
    text += fmt::format("{:>9} │{}\n", label, bars[row]);
  }
  const std::size_t half = levels.size() / 2;
  const std::string end = over_azimuth ? "180" : "0.5";
  return text + fmt::format("{:>9}  {:<{}}0{:>{}}\n", over_azimuth ? "azimuth°" : "frequency",
                            "-" + end, half, end, levels.size() - half - 1);
}

std::string value_tables(const Update& update) {
  const auto real = [](double value) { return fmt::format("{:.6g}", value); };
  std::string text;
  if (!update.toeplitz.empty()) {
    std::vector<std::vector<std::string>> rows = {{"s", "re t[s]", "im t[s]"}};
    for (const auto& entry : update.toeplitz) {
      rows.push_back({std::to_string(rows.size() - 1), real(entry.real()), real(entry.imag())});
    }
    text.append("\n").append(align(rows));
  }
  if (update.lags) {
    std::vector<std::vector<std::string>> rows = {{"distance", "pairs", "re", "im"}};
    for (const auto& [distance, pairs, mean] : *update.lags) {
      rows.push_back(
          {std::to_string(distance), std::to_string(pairs), real(mean.real()), real(mean.imag())});
    }
    text.append("\n").append(align(rows));
  }
  return text;
}

}  // namespace

std::vector<std::string> draw_bars(const std::vector<double>& heights, int rows) {
  static constexpr std::array kEighths = {" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"};
  std::vector<std::string> lines(rows);
  for (int row = 0; row < rows; ++row) {
    for (const double height : heights) {
      const double eighths = 8 * (height * rows - (rows - 1 - row));
      lines[row] += kEighths.at(std::clamp(std::lround(eighths), 0L, 8L));
    }
  }
  return lines;
}

std::string table_of(const Update& update, const std::vector<Direction>& truth) {
  std::string text =
      fmt::format("{} #{}{}: {} of {} snapshots, {} source{}, noise {:.3g}, misfit {:.2f}",
                  printable(update.stream), update.sequence, update.ended ? " (end)" : "",
                  grouped(update.snapshots), grouped(update.total), grouped(update.sources.size()),
                  update.sources.size() == 1 ? "" : "s", update.noise, update.misfit);
  if (update.toeplitz_error)
    text += fmt::format(", matrix error {:.1f} %", 100 * *update.toeplitz_error);
  text += "\n\n" + source_table(update, truth) +
          spectrum_plot(update.spectrum, std::ranges::any_of(update.sources, has_azimuth)) +
          value_tables(update);
  for (const Warning& warning : update.warnings) {
    text += fmt::format("\nwarning {}: {}\n", printable(warning.code), printable(warning.message));
  }
  return text;
}

}  // namespace vernier::cli
