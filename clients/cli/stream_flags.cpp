#include "clients/cli/stream_flags.h"

#include <fmt/format.h>

#include <algorithm>

#include "clients/cli/terminal.h"
#include "diagnose/calibrate.h"
#include "fail.h"
#include "picked.h"
#include "proto/sigmf.h"
#include "stream/settings.h"

namespace vernier::cli {
namespace {

constexpr double kSpeedOfLight = 299'792'458;

// What a flag gives, else what the capture says. 0 is neither.
double preferring(double flag, double said, const std::string& name, const char* flag_name) {
  if (flag != 0 && said != 0 && std::abs(flag / said - 1) > 1e-6) {
    warn(fmt::format("{}: says {:.10g}, but {} {:.10g} wins.", name, said, flag_name, flag));
  }
  return flag != 0 ? flag : said;
}

std::vector<Point> parse_positions(const std::string& text) {
  std::vector<Point> points;
  for (std::string_view item : split_list(text)) {
    Point& point = points.emplace_back();
    for (double& coordinate : point) {
      if (item.empty()) break;
      const std::size_t end = std::min(item.find(':'), item.size());
      coordinate = parse_number(item.substr(0, end));
      item.remove_prefix(std::min(end + 1, item.size()));
    }
  }
  return points;
}

std::vector<Point> levelled(std::vector<Point> points, const Attitude& attitude) {
  for (Point& point : points) point = attitude.levelled(point);
  return points;
}

// The way in which a capture's marks rise, in its array's own frame.
Point rising_direction_of(const CaptureInfo& info, const Ruler& ruler, bool marks_given) {
  if (!stand_in_line(info.positions)) return kRightward;
  const Point direction = rising_direction(info.positions, ruler.marks());
  // Marks that the user gives for a line across boresight say which end is its right.
  const bool across = direction[0] == 0 && direction[2] == 0;
  return marks_given && across ? kRightward : direction;
}

// The settings of a daemon's recording, for those of its channels that are read.
StreamSettings recorded_in(const CaptureInfo& info, const std::string& name) {
  StreamSettings settings = wire::recorded_settings(info.stream_settings);
  const std::vector<std::size_t>& channels = info.stream_channels;
  const Ruler all = settings.ruler;
  if (std::ranges::any_of(channels, [&](std::size_t each) { return each >= all.sensors(); })) {
    if (std::exchange(settings.estimator.calibration, std::nullopt))
      warn(name +
           ": its calibration does not cover all the channels, and is dropped. Give one "
           "that does with --calibration.");
    return settings;
  }
  // All of them in another order put swapped cables right, so the marks stay where they are.
  if (channels.size() == all.sensors()) return settings;
  const bool own_aperture = all.circulant() || all.aperture() != std::ranges::max(all.marks()) + 1;
  // Blocks name distances that fewer marks may not measure.
  settings.ruler =
      Ruler(picked(all.marks(), channels), own_aperture ? all.aperture() : 0, all.circulant());
  if (auto& calibration = settings.estimator.calibration) {
    check_calibration(*calibration, all.sensors());
    calibration->gains = picked(calibration->gains, channels);
    calibration->noise = picked(calibration->noise, channels);
  }
  return settings;
}

// Whether two sets of marks differ only in where they count from.
bool same_line(const std::vector<std::uint32_t>& a, const std::vector<std::uint32_t>& b) {
  return std::ranges::equal(
      a, b, [&](std::uint32_t one, std::uint32_t other) { return one - a[0] == other - b[0]; });
}

// Whether both correct alike, to within their errors. A factor common to all channels does nothing.
bool agree(const Calibration& a, const Calibration& b, bool phases_only) {
  const double tolerance = std::max(1 / kDegreesPerRadian, 5 * std::hypot(a.gain_std, b.gain_std));
  return std::ranges::equal(a.gains, b.gains, [&](Complex one, Complex other) {
    const Complex ratio = (one / a.gains[0]) / (other / b.gains[0]);
    return std::abs(phases_only ? std::arg(ratio) : std::log(ratio)) <= tolerance;
  });
}

}  // namespace

void BandFlags::declare(const Flags& flags) {
  flags.number("--pitch METRES", pitch, "One grid step, in place of --spacing");
  flags.number("--speed METRES_PER_S", speed, "Of the waves; for radio, by default that of light");
  flags.add(
      "--band LOW_HZ:HIGH_HZ",
      [this](const std::string& text) { band = parse_range(text, parse_hertz); },
      "Split time samples by frequency, and listen to this band");
  flags.hertz("--sample-rate HZ", sample_rate, "Snapshots per second, unless the file says");
  flags.hertz("--center-frequency,--carrier HZ", center_frequency,
              "The carrier, to which a radio is tuned");
}

std::optional<Wideband> BandFlags::wideband(double spacing) const {
  if (!band) return std::nullopt;
  const bool radio = center_frequency > 0;
  Wideband result{pitch, speed == 0 && radio ? kSpeedOfLight : speed, band->first, band->second};
  if (spacing != 0 && radio) result.pitch = spacing * result.speed / center_frequency;
  if (result.pitch == 0 || result.speed == 0)
    refuse("--band needs --pitch METRES and --speed METRES_PER_S, such as 343 for sound.");
  return result;
}

double BandFlags::spacing_at_carrier() const {
  return pitch * center_frequency / (speed != 0 ? speed : kSpeedOfLight);
}

void StreamFlags::declare_array(const Flags& flags) {
  const Flags array = flags.group("Array");
  ruler_flags_.declare(array);
  array.add(
      "--positions METRES", [this](const std::string& text) { positions_ = parse_positions(text); },
      "Each channel's place along the line, or as X:Y, in place of --marks");
  plain_.declare(array, Flag::kArray);
  band_.declare(flags.group("Waves"));
}

void StreamFlags::declare_estimator(const Flags& flags) {
  const Flags array = flags.group("Array");
  plain_.declare(array, Flag::kAngles);
  array.text("--calibration CAL", calibration_path_, "A file from vernier calibrate");
  plain_.declare(flags.group("Estimator"), Flag::kEstimator);
  plain_.declare(flags.group("Estimator"), Flag::kWindow);
}

std::size_t StreamFlags::prepare() {
  if (band_.pitch != 0 && has_spacing()) refuse("Give either --pitch or --spacing.");
  if (!positions_.empty()) {
    if (ruler_flags_.has_marks()) refuse("Give either --positions, or --marks or --ruler.");
    Grid grid = fit_grid(positions_, band_.pitch);
    ruler_ = ruler_flags_.ruler_with(Ruler(std::move(grid.marks)));
    band_.pitch = grid.pitch;
  } else if (ruler_flags_.has_marks()) {
    ruler_ = ruler_flags_.ruler();
  }
  if (!calibration_path_.empty()) calibration_ = read_calibration(calibration_path_);
  if (!ruler_) return 0;
  // Angles may yet come from the capture's carrier, so any spacing will do for this check.
  StreamSettings early{*ruler_};
  apply_estimator("", early);
  if (!has_spacing()) early.estimator.spacing = 0.5;
  check_settings(early);
  return ruler_->sensors();
}

StreamSettings StreamFlags::recorded_or_plain(const CaptureInfo& info, const std::string& name,
                                              BandFlags& band) const {
  std::optional<StreamSettings> said;
  if (!info.stream_settings.empty()) said = recorded_in(info, name);
  if (!said && !info.positions.empty()) {
    try {
      Grid grid = ruler_ ? fit_grid(info.positions)
                         : fit_grid(levelled(info.positions, info.attitude), band.pitch);
      if (!ruler_ || same_line(ruler_->marks(), grid.marks))
        band.pitch = preferring(band.pitch, grid.pitch, name, "--pitch");
      said = {Ruler(std::move(grid.marks))};
    } catch (const Error& error) {
      if (!ruler_) fail(error.code(), "{}: {}", name, error.what());
      warn(fmt::format("{}: the ruler given wins over its own geometry. {}", name, error.what()));
    }
  }
  if (!said && !ruler_) {
    throw UsageError(name +
                     ": does not describe its array. Add --marks, such as --marks 0,1,4,6, or "
                     "--positions or --ruler.");
  }
  if (!ruler_) {
    said->ruler = ruler_flags_.ruler_with(said->ruler);
    return *said;
  }
  if (!said) return {*ruler_};
  if (!same_line(said->ruler.marks(), ruler_->marks())) {
    const bool loses_calibration = said->estimator.calibration && !calibration_;
    warn(fmt::format("{}: says the marks are {}, but those given win.{}", name,
                     fmt::join(said->ruler.marks(), ","),
                     loses_calibration ? " Its calibration is for its own, and is dropped. Leave "
                                         "out the marks, or add --calibration."
                                       : ""));
    said->estimator.calibration.reset();
  }
  said->ruler = *ruler_;
  return *said;
}

// A capture tells where its boresight points, and bearings count from the line's broadside.
std::optional<double> StreamFlags::heading_of(const CaptureInfo& info, const Ruler& ruler,
                                              const std::string& name) const {
  if (!info.heading_deg && info.attitude == Attitude()) return std::nullopt;
  const auto broadside =
      broadside_deg(info.attitude.levelled(rising_direction_of(info, ruler, ruler_.has_value())));
  if (!broadside) {
    warn(name +
         ": its line of sensors is not level, by its geometry, elevation and rotation. So angles "
         "are from that line's broadside and are no azimuths, and the file gives no bearings.");
  }
  if (!broadside || !info.heading_deg) return std::nullopt;
  return *info.heading_deg + *broadside;
}

void StreamFlags::apply_estimator(const std::string& name, StreamSettings& settings) const {
  EstimatorOptions& options = settings.estimator;
  const EstimatorOptions said = options;
  plain_.apply(settings);
  options.spacing = preferring(plain_.options().spacing, said.spacing, name, "--spacing");
  const std::optional<double>& heading = plain_.options().heading_deg;
  if (said.heading_deg && heading && !same_angle(*said.heading_deg, *heading)) {
    warn(fmt::format("{}: says {:.10g}, but --heading {:.10g} wins.", name, *said.heading_deg,
                     *heading));
  }
  settings.window.period_ms = 0;
  if (!calibration_) return;
  if (!calibration_->marks.empty() && calibration_->marks != settings.ruler.marks()) {
    refuse("{}: is for the marks {}. Give those, or calibrate this array.", calibration_path_,
           fmt::join(calibration_->marks, ","));
  }
  options.calibration = calibration_->calibration;
}

// A calibration is measured on the samples as they are stored, so it holds all of each channel's
// error, and takes the place of what a capture says.
void StreamFlags::warn_of_replaced_calibration(const CaptureInfo& info,
                                               const EstimatorOptions& said,
                                               const std::string& name) const {
  const bool offsets = !info.phases_deg.empty();
  if (!calibration_ || !said.calibration ||
      agree(calibration_->calibration, *said.calibration, offsets))
    return;
  warn(fmt::format("{}: has {}, but --calibration {} wins.{}", name,
                   offsets ? "phase offsets" : "a calibration", calibration_path_,
                   offsets ? " That is right if it was measured with the same offsets. If not, add "
                             "them to its phase_deg, or calibrate again."
                           : ""));
}

StreamSettings StreamFlags::settings_for(const CaptureInfo& info, const std::string& name) const {
  BandFlags band = band_;
  StreamSettings settings = recorded_or_plain(info, name, band);
  if (settings.ruler.sensors() != info.channels) {
    refuse("{}: has {} channels and its ruler has {} marks. Add --marks.", name, info.channels,
           settings.ruler.sensors());
  }
  settings.format = info.format;
  settings.sample_rate = preferring(band.sample_rate, info.sample_rate, name, "--sample-rate");
  settings.center_frequency = band.center_frequency =
      preferring(band.center_frequency, info.center_frequency, name, "--center-frequency");
  EstimatorOptions& options = settings.estimator;
  if (const double spacing = band.spacing_at_carrier(); spacing != 0 && !band.band)
    options.spacing = spacing;
  if (options.spacing != 0 || has_spacing() || band.band) {
    if (const auto heading = heading_of(info, settings.ruler, name)) options.heading_deg = heading;
  }
  if (!info.phases_deg.empty()) options.calibration.emplace();
  for (const double phase : info.phases_deg)
    options.calibration->gains.push_back(turn(phase / 360));
  warn_of_replaced_calibration(info, options, name);
  apply_estimator(name, settings);
  if (band.band) {
    settings.wideband = band.wideband(std::exchange(options.spacing, 0));
  } else if (band_.pitch != 0 && options.spacing == 0) {
    throw UsageError(
        "Metres become wavelengths only with a frequency. Add --carrier HZ, or --band "
        "LOW_HZ:HIGH_HZ and --speed for time samples.");
  }
  check_settings(settings);
  return settings;
}

bool StreamFlags::lacks_carrier(const CaptureInfo& info) const {
  return band_.pitch != 0 && (!band_.band || band_.speed == 0) && band_.center_frequency == 0 &&
         info.center_frequency == 0;
}

bool StreamFlags::lacks_sample_rate(const CaptureInfo& info) const {
  return band_.band && band_.sample_rate == 0 && info.sample_rate == 0;
}

StreamFlags StreamFlags::retuned(double from_hz, double to_hz) const {
  StreamFlags flags = *this;
  flags.band_.center_frequency = to_hz;
  flags.band_.sample_rate = 0;
  if (!has_spacing() || from_hz == to_hz) return flags;
  EstimatorOptions& options = flags.plain_.options();
  if (from_hz != 0) {
    options.spacing *= to_hz / from_hz;
  } else {
    options.spacing = 0;
    options.sector.reset();
    options.heading_deg.reset();
  }
  return flags;
}

std::vector<std::string> StreamFlags::missing_for(const CaptureInfo& info) const {
  if (!info.stream_settings.empty()) return {};
  std::vector<std::string> flags;
  if (!ruler_ && info.positions.empty())
    flags.emplace_back("--marks LIST, or --positions METRES, or --ruler FILE");
  const bool has_pitch = band_.pitch != 0 || !info.positions.empty();
  const bool has_carrier = band_.center_frequency != 0 || info.center_frequency != 0;
  if (has_spacing() || (has_pitch && (has_carrier || band_.band))) return flags;
  if (is_real(info.format) && info.sample_rate != 0 && !has_carrier) {
    flags.emplace_back("--pitch METRES --speed METRES_PER_S --band LOW_HZ:HIGH_HZ, for angles");
  } else {
    flags.emplace_back(has_pitch     ? "--carrier HZ, for angles"
                       : has_carrier ? "--spacing WAVELENGTHS or --pitch METRES, for angles"
                                     : "--spacing WAVELENGTHS, for angles");
  }
  return flags;
}

}  // namespace vernier::cli
