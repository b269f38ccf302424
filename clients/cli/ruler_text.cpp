#include "clients/cli/ruler_text.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "clients/cli/table.h"
#include "ruler/distances.h"
#include "ruler/places.h"
#include "ruler/plane_grid.h"
#include "text.h"
#include "vernier/design.h"

namespace vernier::cli {
namespace {

using wire::RulerReport;

constexpr double kUsualSpacing = 0.5;

std::string row(std::string_view label, std::string_view value) {
  return fmt::format("  {:<10} {}\n", label, value);
}

const char* methods_for(RulerKind kind) {
  switch (kind) {
    case RulerKind::kComplete:
      return "ml, spectrum, average or music";
    case RulerKind::kType2:
      return "vote, music or ml";
    case RulerKind::kSft:
      return "sft or ml";
    case RulerKind::kPlanned:
      return "ml";
    default:
      return "music or ml";
  }
}

// How many of `values` fall in each column of the picture, as a share of the fullest.
std::string strip_of(const std::vector<std::uint32_t>& values, std::uint64_t range) {
  std::vector<double> counts(std::min<std::uint64_t>(range, kPlotColumns));
  for (const std::uint32_t value : values) ++counts[value * counts.size() / range];
  const double most = *std::max_element(counts.begin(), counts.end());
  for (double& count : counts) count = count == 0 ? 0 : std::max(count / most, 0.125);
  return fmt::format("│{}│ 0 to {}", draw_bars(counts, 1)[0], grouped(range - 1));
}

// Seen along the axis on which the places differ least. A small grid has a dot for each point.
std::string map_of(const Ruler& ruler) {
  const double gaps = ruler.columns() != 0 || ruler.sensors() > 8 ? 16 : 8;
  Place low = ruler.places()[0];
  Place size{};
  for (const Place& place : ruler.places())
    std::ranges::transform(low, place, low.begin(), std::ranges::min);
  for (const Place& place : ruler.places())
    std::ranges::transform(size, place - low, size.begin(), std::ranges::max);
  const std::size_t across = size[0] < std::min(size[1], size[2]) ? 1 : 0;
  const std::size_t up = across == 0 && size[2] <= size[1] ? 1 : 2;
  const double fitted = std::max(size[across], size[up]) / gaps;
  const double gap = ruler.columns() != 0 ? std::max(fitted, 1.0) : fitted;
  std::vector cells(std::lround(size[up] / gap) + 1,
                    std::vector<std::string_view>(std::lround(size[across] / gap) + 1, "·"));
  for (const Place& place : ruler.places()) {
    const Place offset = place - low;
    cells[std::lround(offset[up] / gap)][std::lround(offset[across] / gap)] = "●";
  }
  const std::string axes = fmt::format("{} →  {} ↑", "xyz"[across], "xyz"[up]);
  std::string text;
  std::ranges::reverse(cells);
  for (const auto& line : cells) text += fmt::format("  {}\n", fmt::join(line, " "));
  return text + fmt::format("  {}\n", axes);
}

std::string hertz_text(double hertz) {
  for (const auto& [unit, prefix] : {std::pair(1e9, "G"), {1e6, "M"}, {1e3, "k"}}) {
    if (hertz >= unit) return fmt::format("{:.4g} {}Hz", hertz / unit, prefix);
  }
  return fmt::format("{:.4g} Hz", hertz);
}

std::string count_rows(const RulerReport& report) {
  const Ruler& ruler = report.layout.ruler;
  return row("sensors", fmt::format("{} used, {} saved", grouped(ruler.sensors()),
                                    grouped(grid_of(ruler).points() - ruler.sensors()))) +
         row("distances", fmt::format("{} of {} covered", grouped(report.profile.distances),
                                      grouped(report.profile.distances + report.profile.holes)));
}

std::string sidelobe_row(const RulerReport& report) {
  const std::optional<double> sidelobe = report.sidelobe();
  if (!sidelobe) return row("sidelobe", report.spacing != 0 ? "not known" : "needs --carrier HZ");
  if (*sidelobe == 0) return row("sidelobe", "none");
  return row("sidelobe", fmt::format("{:.1f} dB at the highest", 10 * std::log10(*sidelobe)));
}

std::string resolution_text(const RulerReport& report, const BeamProfile& beam) {
  std::vector<std::string> widths;
  for (const double width : beam.widths) {
    if (report.spacing != 0) {
      const auto degrees = width_in_degrees(width, report.spacing);
      widths.push_back(degrees ? fmt::format("{:.3g}°", *degrees) : "over 180°");
    } else {
      const double step = report.layout.pitch != 0 ? report.layout.pitch : 1;
      widths.push_back(std::isfinite(width) ? fmt::format("{:.3g}", width / step) : "no");
    }
  }
  const char* unit = report.layout.pitch != 0 ? " cycles per metre" : " cycles per step";
  return fmt::format("{}{}, the beam's width at half power", fmt::join(widths, " × "),
                     report.spacing != 0 ? "" : unit);
}

std::string ambiguity_text(const RulerReport& report, const BeamProfile& beam) {
  const double most = beam.unambiguous_spacing;
  std::string text = beam.ambiguity_found ? "none below " : "none up to at least ";
  text += report.layout.pitch != 0
              ? fmt::format("{}, at {:.9g} m/s", hertz_text(report.hertz_at(most)), report.speed)
              : fmt::format("the spacing {:.4g}", most);
  if (beam.ambiguity_found && report.spacing > 1.001 * most)
    text += "; past that, as here, some directions look alike";
  return text;
}

std::string beam_rows(const RulerReport& report) {
  if (!report.beam) return "";
  return row("resolution", resolution_text(report, *report.beam)) +
         row("ambiguity", ambiguity_text(report, *report.beam));
}

std::string forecast_row(const RulerReport& report) {
  if (!report.expected) return "";
  const Forecast& expected = *report.expected;
  if (!expected.detected)
    return row("expect", "the source would be lost in the noise; take more snapshots");
  const double spacing = report.spacing != 0 ? report.spacing : kUsualSpacing;
  const double angle_std = expected.frequency_std / spacing * kDegreesPerRadian;
  std::string text;
  if (report.layout.ruler.places().empty()) {
    text = fmt::format(
        "frequency ± {:.2g}, angle ± {:.2g}° at broadside with spacing {:g}, matrix error {:.2g} %",
        expected.frequency_std, angle_std, spacing, 100 * expected.matrix_error);
  } else {
    text = fmt::format("angle ± {:.2g}° at broadside, along the longest axis{}", angle_std,
                       report.spacing != 0 ? "" : ", with spacing 0.5");
  }
  return row("expect", text + (expected.unambiguous ? "" : "; a sidelobe may be taken for it"));
}

std::string advice_on_line(const Ruler& ruler, const Profile& profile) {
  std::string text;
  if (!ruler.blocks().empty())
    text += "\nFor methods other than ml, save it with --json and use --ruler.\n";
  if (const auto factor = alias_factor(ruler); factor > 1) {
    text += fmt::format(
        "\nEvery distance is a multiple of {0}, so frequencies are known only modulo 1/{0}.\n",
        factor);
  }
  if (profile.repeats < ruler.sensors() / 2 && ruler.sensors() < 8) {
    text +=
        "\nWith so few sensors and repeated distances, this ruler can hardly check itself:\n"
        "swapped cables or wrong phases may pass for sources. Calibrate it.\n";
  }
  return text;
}

std::string text_of_line(const RulerReport& report, std::string_view whose) {
  const Ruler& ruler = report.layout.ruler;
  const Distances distances(ruler);
  const std::size_t holes = report.profile.holes;
  std::string text = fmt::format("{} ruler, aperture {}{}\n\n", whose, grouped(ruler.aperture()),
                                 ruler.circulant() ? ", circulant" : "");
  text += count_rows(report);
  text += row("holes", holes == 0 ? "none"
                                  : fmt::format("{}, the first at {}", grouped(holes),
                                                grouped(distances.prefix())));
  text += sidelobe_row(report) + beam_rows(report);
  if (const auto kind = ruler_kind_named(report.kind)) text += row("methods", methods_for(*kind));
  text += forecast_row(report) + '\n';
  text += row("marks", strip_of(ruler.marks(), ruler.aperture()));
  text += row("distances", strip_of(distances.values(), distances.needed()));
  text += fmt::format("\n--marks {}\n", fmt::join(ruler.marks(), ","));
  return text + advice_on_line(ruler, report.profile);
}

std::string size_row(const RulerReport& report) {
  const double steps = length_of(report.layout.ruler);
  std::vector<std::string> sizes;
  if (const double pitch = report.layout.pitch; pitch != 0)
    sizes.push_back(fmt::format("{:.4g} m", steps * pitch));
  if (report.spacing != 0)
    sizes.push_back(fmt::format("{:.4g} wavelengths", steps * report.spacing));
  return sizes.empty() ? "" : row("across", fmt::format("{}", fmt::join(sizes, ", or ")));
}

// In metres if there is a pitch, and else in the steps that --spacing measures.
std::string flags_for(const RulerReport& report) {
  const double pitch = report.layout.pitch;
  const double step = pitch != 0 ? pitch : 1;
  std::vector<std::string> places;
  for (const Place& place : report.layout.ruler.places())
    places.push_back(fmt::format("{:.9g}:{:.9g}", step * place[0], step * place[1]));
  return fmt::format("--positions {} {} {:.9g}\n", fmt::join(places, ","),
                     pitch != 0 ? "--pitch" : "--spacing",
                     pitch != 0 ? pitch : (report.spacing != 0 ? report.spacing : kUsualSpacing));
}

std::string text_of_places(const RulerReport& report, std::string_view whose) {
  const Ruler& ruler = report.layout.ruler;
  std::string text = fmt::format("{} array", whose);
  if (ruler.columns() != 0) {
    text +=
        fmt::format(", on a grid of {} × {}\n\n", grouped(ruler.columns()), grouped(ruler.rows()));
    text += count_rows(report);
  } else {
    text += "\n\n" + row("sensors", grouped(ruler.sensors()));
  }
  text += size_row(report) + sidelobe_row(report) + beam_rows(report) + forecast_row(report);
  text += '\n' + map_of(ruler);
  return report.kind.empty() ? text : text + '\n' + flags_for(report);
}

}  // namespace

std::string text_of(const RulerReport& report) {
  const std::string_view whose = report.kind.empty() ? "your" : report.kind;
  return report.layout.ruler.places().empty() ? text_of_line(report, whose)
                                              : text_of_places(report, whose);
}

}  // namespace vernier::cli
