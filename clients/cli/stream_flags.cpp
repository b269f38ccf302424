#include "clients/cli/stream_flags.h"

#include <fmt/format.h>

#include <algorithm>

#include "clients/cli/terminal.h"
#include "diagnose/calibrate.h"
#include "fail.h"
#include "picked.h"
#include "proto/sigmf.h"
#include "ruler/places.h"
#include "stream/settings.h"

namespace vernier::cli {
namespace {

// What a flag gives, else what the capture says. 0 is neither.
double preferring(double flag, double said, const std::string& name, const char* flag_name) {
  if (flag != 0 && said != 0 && std::abs(flag / said - 1) > 1e-6) {
    warn(fmt::format("{}: says {:.10g}, but {} {:.10g} wins.", name, said, flag_name, flag));
  }
  return flag != 0 ? flag : said;
}

// The places of a capture, level. SigMF has x ahead and y to the left. A line stays in that frame,
// in which fit_grid chooses its direction.
std::vector<Place> places_of(std::vector<Point> points, const Attitude& attitude) {
  for (Point& point : points) point = attitude.levelled(point);
  if (stand_in_line(points)) return points;
  for (Point& point : points) point = {0 - point[1], point[0], point[2]};
  return points;
}

bool is_level(const Attitude& attitude) {
  return same_angle(attitude.elevation_deg, 0) && same_angle(attitude.rotation_deg, 0);
}

// The way in which a capture's marks rise, in its array's own frame.
Point rising_direction_of(const CaptureInfo& info, const Ruler& ruler, bool marks_given) {
  if (!stand_in_line(info.positions)) return kRightward;
  const auto [first, last] = std::ranges::minmax_element(ruler.places());
  const Point direction = ruler.places().empty()
                              ? rising_direction(info.positions, ruler.marks())
                              : info.positions[last - ruler.places().begin()] -
                                    info.positions[first - ruler.places().begin()];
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
  settings.ruler = all.places().empty() ? Ruler(picked(all.marks(), channels),
                                                own_aperture ? all.aperture() : 0, all.circulant())
                                        : Ruler::from_places(picked(all.places(), channels));
  if (auto& calibration = settings.estimator.calibration) {
    check_calibration(*calibration, all.sensors());
    calibration->gains = picked(calibration->gains, channels);
    calibration->noise = picked(calibration->noise, channels);
  }
  return settings;
}

// Whether both correct alike, to within their errors. A factor common to all channels does nothing.
bool agree(const Calibration& a, const Calibration& b, bool phases_only) {
  const double tolerance = std::max(1 / kDegreesPerRadian, 5 * std::hypot(a.gain_std, b.gain_std));
  return std::ranges::equal(a.gains, b.gains, [&](Complex one, Complex other) {
    const Complex ratio = (one / a.gains[0]) / (other / b.gains[0]);
    return std::abs(phases_only ? std::arg(ratio) : std::log(ratio)) <= tolerance;
  });
}

// What the flags leave out of a scan or a band, a recording of either may tell.
void complete_from_recording(const StreamSettings& said, BandFlags& band) {
  if (!said.scan && !said.wideband) return;
  if (said.scan && band.bands.empty()) {
    band.scan = true;
    band.bands = said.scan->bands;
  }
  if (said.scan && band.scans() && band.resolution == 0) band.resolution = said.scan->resolution_hz;
  if (band.pitch == 0) band.pitch = said.scan ? said.scan->pitch : said.wideband->pitch;
  if (band.speed == 0) band.speed = said.scan ? said.scan->speed : said.wideband->speed;
}

// A spacing needs no metres, and they need a frequency or a speed.
BandScan scan_of(const BandFlags& band, bool has_spacing) {
  if (has_spacing || band.pitch == 0 || (band.speed == 0 && band.center_frequency == 0))
    return {band.bands, band.resolution};
  return {band.bands, band.resolution, band.pitch, band.wave_speed()};
}

}  // namespace

void StreamFlags::declare_array(const Flags& flags) {
  const Flags array = flags.group("Array");
  ruler_flags_.declare(array);
  plain_.declare(array, Flag::kArray);
  band_.declare(flags.group("Waves"));
}

void StreamFlags::declare_estimator(const Flags& flags) {
  const Flags array = flags.group("Array");
  plain_.declare(array, Flag::kAngles);
  array.text("--calibration CAL", calibration_path_, "A file from vernier calibrate");
  plain_.declare(flags.group("Estimator"), Flag::kEstimator);
  band_.declare_scan(flags.group("Estimator"));
  plain_.declare(flags.group("Windows (each also takes a time, such as 50ms, 2s or 1.5min)"),
                 Flag::kWindow);
}

std::size_t StreamFlags::prepare(const std::vector<std::size_t>& channels) {
  if (band_.pitch != 0 && has_spacing()) refuse("Give either --pitch or --spacing.");
  pitch_flag_ = band_.pitch;
  if (ruler_flags_.is_given()) {
    ruler_flags_.pick(channels);
    Layout layout = ruler_flags_.layout(band_, plain_.options().spacing);
    ruler_ = std::move(layout.ruler);
    band_.pitch = layout.pitch;
    if (plain_.options().heading_deg && ruler_flags_.is_turned_line()) {
      warn(
          "These places stand in a line that does not run along x. Bearings hold only if it is "
          "level, "
          "and --heading is the bearing of its own broadside.");
    }
  }
  if (!calibration_path_.empty()) calibration_ = read_calibration(calibration_path_);
  if (!ruler_) return 0;
  check_without_capture();
  return ruler_->sensors();
}

// The capture may yet tell its carrier and its rate, so whatever depends on them has a stand-in.
void StreamFlags::check_without_capture() const {
  StreamSettings early{.ruler = *ruler_, .sample_rate = 1};
  apply_estimator("", early);
  early.room = false;
  if (!has_spacing())
    early.estimator.spacing = ruler_->places().empty() ? 0.5 : 1 / length_of(*ruler_);
  if (band_.scans())
    early.scan = {std::vector(band_.bands.size(), FrequencyRange{0, 0.5}), early.sample_rate};
  check_settings(early);
}

// One that cannot be used matters only if the flags give no array.
std::optional<Layout> StreamFlags::geometry_of(const CaptureInfo& info, const std::string& name,
                                               const BandFlags& band) const {
  if (info.positions.empty()) return std::nullopt;
  try {
    return lay_out(places_of(info.positions, ruler_ ? Attitude() : info.attitude),
                   ruler_ ? 0 : band.pitch, band.wavelength());
  } catch (const Error& error) {
    if (!ruler_) fail(error.code(), "{}: {}", name, error.what());
    warn(fmt::format("{}: the ruler given wins over its own geometry. {}", name, error.what()));
    return std::nullopt;
  }
}

// Drops what held only for the array that a capture describes.
void StreamFlags::overrule(StreamSettings& said, const Layout& given,
                           const std::string& name) const {
  const bool has_places = !said.ruler.places().empty() || !given.ruler.places().empty();
  const bool loses_calibration = said.estimator.calibration && !calibration_;
  warn(fmt::format("{}: {}.{}", name,
                   has_places ? fmt::format("describes another array, but {} wins", array_flag())
                              : fmt::format("says the marks are {}, but those given win",
                                            fmt::join(said.ruler.marks(), ",")),
                   loses_calibration
                       ? " Its calibration is for its own, and is dropped. Leave out the marks, "
                         "or add --calibration."
                       : ""));
  said.estimator.calibration.reset();
  if (!has_places) return;
  said.estimator.spacing = 0;
  if (said.wideband) said.wideband->pitch = given.pitch;
  if (said.scan) said.scan->pitch = given.pitch;
}

// Leaves the array's pitch in `band`.
StreamSettings StreamFlags::recorded_or_plain(const CaptureInfo& info, const std::string& name,
                                              BandFlags& band) const {
  std::optional<Layout> given;
  if (ruler_) given = {*ruler_, band.pitch};
  // The capture's carrier may settle whether places are on a grid.
  if (ruler_ && !has_spacing()) {
    band.pitch = pitch_flag_;
    given = ruler_flags_.layout(band, 0);
    band.pitch = given->pitch;
  }
  std::optional<StreamSettings> said;
  double said_pitch = 0;
  if (!info.stream_settings.empty()) {
    said = recorded_in(info, name);
  } else if (const auto geometry = geometry_of(info, name, band)) {
    said = {geometry->ruler};
    said_pitch = geometry->pitch;
  }
  if (!said && !given) {
    throw UsageError(name +
                     ": does not describe its array. Add --marks, such as --marks 0,1,4,6, or "
                     "--positions, --geometry, --circle or --ruler.");
  }
  if (!said) return {given->ruler};
  if (given && !same_array({said->ruler, said_pitch}, *given)) {
    overrule(*said, *given, name);
  } else if (band.pitch == 0 || said->ruler.places().empty()) {
    band.pitch = preferring(band.pitch, said_pitch, name, "--pitch");
  }
  said->ruler = given ? given->ruler : ruler_flags_.ruler_with(said->ruler);
  return *said;
}

// A capture tells where its boresight points, and a line's bearings count from its broadside.
std::optional<double> StreamFlags::heading_of(const CaptureInfo& info, const Ruler& ruler,
                                              const std::string& name) const {
  if (!info.heading_deg && info.attitude == Attitude()) return std::nullopt;
  if (!is_line(ruler)) {
    if (!ruler_ || is_level(info.attitude)) return info.heading_deg;
    warn(fmt::format(
        "{}: its array is tipped, and {} is taken as it stands, so the file gives no bearings. "
        "Give the places as they stood, and add --heading.",
        name, array_flag()));
    return std::nullopt;
  }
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
  const std::vector<Place>& places = calibration_->places;
  if ((!calibration_->marks.empty() && calibration_->marks != settings.ruler.marks()) ||
      (!places.empty() && !same_array({Ruler::from_places(places)}, {settings.ruler}))) {
    if (!settings.ruler.places().empty() || !places.empty())
      refuse("{}: is for another array. Calibrate this one.", calibration_path_);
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

// Makes the stream a scan, wideband or narrowband, and sees that metres have their wavelength.
void StreamFlags::apply_waves(BandFlags band, StreamSettings& settings) const {
  double& spacing = settings.estimator.spacing;
  if (band.splits() || settings.scan) {
    complete_from_recording(settings, band);
    settings.scan.reset();
    settings.wideband.reset();
  }
  if (band.scans()) {
    settings.scan = scan_of(band, has_spacing());
    if (settings.scan->pitch != 0) spacing = 0;
  } else if (band.resolution != 0) {
    throw UsageError("--resolution is the width of a scan's bins. Add --scan.");
  } else if (band.splits()) {
    settings.wideband = band.wideband(std::exchange(spacing, 0));
    return;
  }
  if (spacing != 0 || (settings.scan && settings.scan->pitch != 0)) return;
  if (settings.ruler.places().empty() ? band_.pitch != 0 : !settings.wideband)
    throw UsageError(band.why_no_spacing());
}

StreamSettings StreamFlags::settings_for(const CaptureInfo& info, const std::string& name,
                                         std::uint32_t series_stride) const {
  BandFlags band = band_;
  band.sample_rate = preferring(band.sample_rate, info.sample_rate, name, "--sample-rate");
  band.center_frequency =
      preferring(band.center_frequency, info.center_frequency, name, "--center-frequency");
  StreamSettings settings = recorded_or_plain(info, name, band);
  if (settings.ruler.sensors() != info.channels) {
    refuse("{}: has {} channels and its ruler has {} marks. Add --marks.", name, info.channels,
           settings.ruler.sensors());
  }
  settings.format = info.format;
  settings.sample_rate = band.sample_rate / std::max(series_stride, 1U);
  if (series_stride != 0) settings.series_stride = series_stride;
  settings.center_frequency = band.center_frequency;
  EstimatorOptions& options = settings.estimator;
  if (const double spacing = band.spacing_at_carrier(); spacing != 0 && !band.splits())
    options.spacing = spacing;
  if (options.spacing != 0 || has_spacing() || (band.splits() && band.pitch != 0)) {
    if (const auto heading = heading_of(info, settings.ruler, name)) options.heading_deg = heading;
  }
  if (!info.phases_deg.empty()) options.calibration.emplace();
  for (const double phase : info.phases_deg)
    options.calibration->gains.push_back(turn(phase / 360));
  warn_of_replaced_calibration(info, options, name);
  apply_estimator(name, settings);
  plain_.apply_times(settings);
  apply_waves(band, settings);
  check_settings(settings);
  return settings;
}

bool StreamFlags::lacks_carrier(const CaptureInfo& info) const {
  return band_.pitch != 0 && (!band_.splits() || band_.speed == 0) && band_.center_frequency == 0 &&
         info.center_frequency == 0;
}

bool StreamFlags::lacks_sample_rate(const CaptureInfo& info) const {
  return (band_.splits() || plain_.needs_sample_rate()) && band_.sample_rate == 0 &&
         info.sample_rate == 0;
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
    flags.emplace_back("--marks LIST, or --positions METRES, --circle M:RADIUS or --geometry FILE");
  const bool has_pitch = band_.pitch != 0 || !info.positions.empty();
  const bool has_carrier = band_.center_frequency != 0 || info.center_frequency != 0;
  if (has_spacing() || (has_pitch && (has_carrier || band_.splits()))) return flags;
  if (is_real(info.format) && info.sample_rate != 0 && !has_carrier) {
    flags.push_back(fmt::format("{}--speed METRES_PER_S --band LOW_HZ:HIGH_HZ, for angles",
                                has_pitch ? "" : "--pitch METRES "));
  } else {
    flags.emplace_back(has_pitch     ? "--carrier HZ, for angles"
                       : has_carrier ? "--spacing WAVELENGTHS or --pitch METRES, for angles"
                                     : "--spacing WAVELENGTHS, for angles");
  }
  return flags;
}

}  // namespace vernier::cli
