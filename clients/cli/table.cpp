#include "clients/cli/table.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "text.h"

namespace vernier::cli {
namespace {

double decibels(double ratio) { return 10 * std::log10(ratio); }

// Enough decimals to show two digits of the smallest error bar.
template <class Spread>
int decimals_for(const std::vector<Source>& sources, const Spread& spread_of, int least, int most) {
  double smallest = 1;
  for (const Source& source : sources) smallest = std::min(smallest, spread_of(source));
  return std::clamp(1 - static_cast<int>(std::floor(std::log10(smallest + 1e-30))), least, most);
}

// Pairs known angles with sources, the closest first, and leaves the unpaired in `truth_deg`.
std::vector<std::optional<double>> pair_up(const std::vector<Source>& sources,
                                           std::vector<double>& truth_deg) {
  std::vector<std::optional<double>> paired(sources.size());
  while (true) {
    std::optional<std::pair<std::size_t, std::size_t>> best;
    double least = HUGE_VAL;
    for (std::size_t s = 0; s < sources.size(); ++s) {
      for (std::size_t t = 0; t < truth_deg.size() && sources[s].angle_deg && !paired[s]; ++t) {
        const double error = std::abs(*sources[s].angle_deg - truth_deg[t]);
        if (error < least) best = {s, t};
        least = std::min(least, error);
      }
    }
    if (!best) return paired;
    paired[best->first] = truth_deg[best->second];
    truth_deg.erase(truth_deg.begin() + static_cast<std::ptrdiff_t>(best->second));
  }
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

std::string source_table(const Update& update, std::vector<double> truth_deg) {
  const auto& sources = update.sources;
  const bool with_truth = !truth_deg.empty();
  const auto truths = pair_up(sources, truth_deg);
  const auto any = [&](auto has) { return std::any_of(sources.begin(), sources.end(), has); };
  const bool angles = any([](const Source& s) { return s.angle_deg.has_value(); });
  const bool aliases = any([](const Source& s) { return !s.aliases_deg.empty(); });
  const int fine = decimals_for(
      sources, [](const Source& s) { return s.frequency_std; }, 4, 12);
  const int coarse = decimals_for(
      sources, [](const Source& s) { return s.angle_std_deg.value_or(1); }, 2, 10);

  std::vector<std::vector<std::string>> rows(sources.size() + 1);
  const auto column = [&](bool shown, const char* heading, const auto& cell) {
    if (!shown) return;
    rows[0].emplace_back(heading);
    for (std::size_t i = 0; i < sources.size(); ++i) rows[i + 1].push_back(cell(sources[i], i));
  };
  column(true, "id", [](const Source& s, std::size_t) { return std::to_string(s.id); });
  column(angles, "angle°", [&](const Source& s, std::size_t) {
    if (!s.angle_deg) return std::string("none");
    return fmt::format("{0:.{2}f} ± {1:.{2}f}", *s.angle_deg, s.angle_std_deg.value_or(0), coarse);
  });
  column(with_truth, "truth°", [&](const Source&, std::size_t i) {
    return truths[i] ? fmt::format("{:.2f}", *truths[i]) : "none";
  });
  column(with_truth, "error°", [&](const Source& s, std::size_t i) {
    return truths[i] ? fmt::format("{:+.{}f}", *s.angle_deg - *truths[i], coarse) : "";
  });
  column(true, "frequency", [&](const Source& s, std::size_t) {
    return fmt::format("{0:.{2}f} ± {1:.{2}f}", s.frequency, s.frequency_std, fine);
  });
  column(any([](const Source& s) { return s.frequency_hz.has_value(); }), "Hz",
         [](const Source& s, std::size_t) {
           return fmt::format("{:.7g}", s.frequency_hz.value_or(0));
         });
  const bool widths = any([](const Source& s) { return s.width != 0; });
  column(widths, "width", [&](const Source& s, std::size_t) {
    if (s.width == 0) return std::string("point");
    return fmt::format("{0:.{2}f} ± {1:.{2}f}", s.width, s.width_std, fine);
  });
  column(widths && angles, "spread°", [&](const Source& s, std::size_t) {
    return s.width == 0 ? "" : fmt::format("{:.{}f}", s.spread_deg.value_or(0), coarse);
  });
  column(widths, "shape", [](const Source& s, std::size_t) { return printable(s.shape); });
  column(true, "power",
         [](const Source& s, std::size_t) { return fmt::format("{:#.3g}", s.power); });
  column(update.noise > 0, "SNR dB", [&](const Source& s, std::size_t) {
    return fmt::format("{:.1f}", decibels(s.power / update.noise));
  });
  column(any([](const Source& s) { return !s.bearings_deg.empty(); }), "bearing°",
         [](const Source& s, std::size_t) {
           return fmt::format("{:.1f}", fmt::join(s.bearings_deg, " or "));
         });
  column(aliases, "aliases°", [](const Source& s, std::size_t) {
    return fmt::format("{:.1f}", fmt::join(s.aliases_deg, " "));
  });
  std::string text = sources.empty() ? "  no source\n" : align(rows);
  if (!truth_deg.empty()) text += fmt::format("  not found: {}°\n", fmt::join(truth_deg, "°, "));
  return text;
}

std::string spectrum_plot(const std::vector<float>& spectrum) {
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
  return text + fmt::format("{:>9}  {:<{}}0{:>{}}\n", "frequency", "-0.5", half, "0.5",
                            levels.size() - half - 1);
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

std::string table_of(const Update& update, const std::vector<double>& truth_deg) {
  std::string text =
      fmt::format("{} #{}{}: {} of {} snapshots, {} source{}, noise {:.3g}, misfit {:.2f}",
                  printable(update.stream), update.sequence, update.ended ? " (end)" : "",
                  grouped(update.snapshots), grouped(update.total), update.sources.size(),
                  update.sources.size() == 1 ? "" : "s", update.noise, update.misfit);
  if (update.toeplitz_error)
    text += fmt::format(", matrix error {:.1f} %", 100 * *update.toeplitz_error);
  text += "\n\n" + source_table(update, truth_deg) + spectrum_plot(update.spectrum) +
          value_tables(update);
  for (const Warning& warning : update.warnings) {
    text += fmt::format("\nwarning {}: {}\n", printable(warning.code), printable(warning.message));
  }
  return text;
}

}  // namespace vernier::cli
