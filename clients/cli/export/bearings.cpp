#include "clients/cli/export/bearings.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "numeric/circle.h"
#include "ruler/places.h"

namespace vernier::cli {
namespace {

using Spectrum = std::array<double, 360>;

// The fit has points where a scan has lobes, so each source is drawn as one: a Gaussian as wide as
// its error and its spread, and wide enough to be seen on a phone.
constexpr double kNarrowestLobeDeg = 2;
constexpr double kFloor = 1e-4;  // of the peak

// Directions that fit as well are drawn a decibel lower, so that the peak is the one reported.
constexpr double kAliasShare = 0.8;

double clamped_decibels(double ratio) { return 10 * std::log10(std::clamp(ratio, 1e-10, 1e30)); }

// A line's angle is an azimuth too.
std::optional<double> azimuth_or_angle(const Source& source) {
  return source.azimuth_deg ? source.azimuth_deg : source.angle_deg;
}

void draw_lobe(double clockwise_deg, double width_deg, double height, Spectrum& spectrum) {
  const double centre = -std::round(compass(clockwise_deg));
  for (std::size_t theta = 0; theta < spectrum.size(); ++theta) {
    const double off = std::remainder(static_cast<double>(theta) - centre, 360);
    spectrum[theta] = std::max(spectrum[theta], height * std::exp(-square(off / width_deg) / 2));
  }
}

void draw_source(const Source& source, double height, Spectrum& spectrum) {
  const auto direction = azimuth_or_angle(source);
  if (!direction) return;
  const double error = source.azimuth_std_deg.value_or(source.angle_std_deg.value_or(0));
  const double width = std::hypot(kNarrowestLobeDeg, error, source.spread_deg.value_or(0));
  const auto draw = [&](double angle, double share) {
    draw_lobe(angle, width, share * height, spectrum);
    // A line cannot tell its front from its back.
    if (source.angle_deg) draw_lobe(180 - angle, width, kAliasShare * height, spectrum);
  };
  draw(*direction, 1);
  for (const double alias : source.aliases_deg) draw(alias, kAliasShare);
}

// Level, and evenly spaced clockwise from straight ahead, as --circle makes it.
bool is_circle(const std::vector<Place>& places) {
  const double radius = length_of(places.front());
  for (std::size_t k = 0; k < places.size(); ++k) {
    const double azimuth = 360.0 * static_cast<double>(k) / static_cast<double>(places.size());
    if (length_of(places[k] - radius * toward(azimuth, 0)) > radius / 100) return false;
  }
  return true;
}

std::string_view kind_of(const Ruler& ruler) {
  if (is_line(ruler)) return "ULA";
  return is_circle(ruler.places()) ? "UCA" : "Custom";
}

std::optional<Bearing> bearing_of(std::span<const Source> sources, const Update& update,
                                  const StreamSettings& settings) {
  const Source* strongest = nullptr;
  for (const Source& source : sources) {
    if (azimuth_or_angle(source) && source.power > (strongest != nullptr ? strongest->power : 0))
      strongest = &source;
  }
  if (strongest == nullptr) return std::nullopt;

  Spectrum spectrum;
  spectrum.fill(kFloor);
  for (const Source& source : sources)
    draw_source(source, source.power / strongest->power, spectrum);
  const double mean = std::accumulate(spectrum.begin(), spectrum.end(), 0.0) / spectrum.size();
  const double least = std::ranges::min(spectrum);
  const bool distrusted =
      std::ranges::count(update.warnings, "model-mismatch", &Warning::code) != 0;
  const auto& band = settings.wideband;
  const double rate = settings.sample_rate;

  Bearing bearing{
      .time_ms = update.time_ns / 1'000'000,
      .window_ms = rate > 0 ? std::llround(1e3 * static_cast<double>(update.snapshots) / rate) : 0,
      .clockwise_deg = compass(azimuth_or_angle(*strongest).value_or(0)),
      .confidence_db = distrusted ? 0 : clamped_decibels(1 / mean),
      .power_db = clamped_decibels(strongest->power),
      .snr_db = strongest->snr_db.value_or(clamped_decibels(strongest->power / update.noise)),
      .frequency_hz = std::llround(strongest->center_hz.value_or(
          band ? (band->low_hz + band->high_hz) / 2 : settings.center_frequency)),
      .array = kind_of(settings.ruler),
      .heading_deg = settings.estimator.heading_deg,
      .id = settings.scan ? strongest->id : 0,
      .bandwidth_hz = strongest->bandwidth_hz.value_or(0)};
  std::ranges::transform(spectrum, bearing.spectrum_db.begin(),
                         [&](double value) { return clamped_decibels(value / least); });
  return bearing;
}

}  // namespace

std::vector<Bearing> bearings_of(const Update& update, const StreamSettings& settings) {
  const std::span sources(update.sources);
  const std::size_t each = settings.scan ? 1 : sources.size();
  std::vector<Bearing> bearings;
  for (std::size_t first = 0; first < sources.size(); first += each) {
    if (const auto bearing = bearing_of(sources.subspan(first, each), update, settings))
      bearings.push_back(*bearing);
  }
  return bearings;
}

}  // namespace vernier::cli
