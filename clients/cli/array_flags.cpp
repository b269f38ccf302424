#include "clients/cli/array_flags.h"

#include <algorithm>
#include <utility>

#include "capture/geometry_text.h"
#include "clients/cli/terminal.h"
#include "fail.h"
#include "picked.h"
#include "proto/ruler_file.h"
#include "ruler/geometry.h"
#include "ruler/places.h"
#include "text.h"

namespace vernier::cli {
namespace {

constexpr double kSpeedOfLight = 299'792'458;
constexpr std::size_t kLargestRulerFile = 4U << 20U;

std::vector<Place> parse_positions(std::string_view text) {
  std::vector<Place> places;
  for (const std::string_view item : split_list(text)) {
    const std::vector<double> coordinates = parse_tuple(item);
    if (coordinates.size() > 3) refuse("{} is not a place. Write X, X:Y or X:Y:Z.", quote(item));
    std::ranges::copy(coordinates, places.emplace_back().begin());
  }
  return places;
}

std::vector<Place> parse_circle(std::string_view text) {
  const std::size_t colon = text.find(':');
  const double radius = colon == text.npos ? 0 : parse_number(text.substr(colon + 1));
  if (!(radius > 0)) {
    refuse("{} is not a circle. Write its sensors and its radius in metres, such as 5:0.2.",
           quote(text));
  }
  return circle_of(parse_whole(text.substr(0, colon), 3, kMaxSensors), radius);
}

Layout read_ruler(ByteSource& source) {
  return wire::layout_from_json(source.peek(kLargestRulerFile), source.name());
}

bool is_json(ByteSource& source) {
  const std::string_view head = source.head();
  const std::size_t first = head.find_first_not_of(" \t\r\n\xef\xbb\xbf");
  return first != head.npos && (head[first] == '{' || head[first] == '/');
}

// Places with fractions are more often metres than steps.
void warn_of_fractions(const Ruler& ruler, double spacing) {
  const auto is_whole = [](const Place& place) {
    return std::ranges::all_of(place, [](double x) { return x == std::floor(x); });
  };
  if (spacing == 1 || ruler.columns() != 0 || std::ranges::all_of(ruler.places(), is_whole)) return;
  warn(fmt::format(
      "With --spacing, places count in steps, so the array is {:.3g} wavelengths across. If they "
      "are metres, give --carrier HZ in its place.",
      spacing * length_of(ruler)));
}

}  // namespace

void BandFlags::declare(const Flags& flags) {
  flags.number("--pitch METRES", pitch, "One grid step, in place of --spacing");
  flags.number("--speed METRES_PER_S", speed, "Of the waves; for radio, by default that of light");
  flags.repeated(
      "--band LOW_HZ:HIGH_HZ",
      [this](const std::string& text) {
        const auto [low, high] = parse_range(text, parse_hertz);
        bands.push_back({low, high});
      },
      "Split time samples by frequency, and listen to this band. Several make a scan");
  flags.hertz("--sample-rate HZ", sample_rate, "Snapshots per second, unless the file says");
  flags.hertz("--center-frequency,--carrier HZ", center_frequency,
              "The carrier, to which a radio is tuned");
}

void BandFlags::declare_scan(const Flags& flags) {
  flags.toggle("--scan", scan, "Find every transmitter, in --band or else in the whole capture");
  flags.add(
      "--resolution HZ",
      [this](const std::string& text) {
        resolution = parse_hertz(text);
        if (resolution <= 0) refuse("A bin has a width above 0. Give one such as 1kHz.");
      },
      "A scan's widest bin; by default 1/2,048 of the sample rate");
}

FrequencyRange BandFlags::span() const {
  return {std::ranges::min(bands, {}, &FrequencyRange::low_hz).low_hz,
          std::ranges::max(bands, {}, &FrequencyRange::high_hz).high_hz};
}

std::optional<Wideband> BandFlags::wideband(double spacing) const {
  if (bands.empty()) return std::nullopt;
  const bool radio = center_frequency > 0;
  Wideband result{pitch, speed == 0 && radio ? kSpeedOfLight : speed, span().low_hz,
                  span().high_hz};
  if (spacing != 0 && radio) result.pitch = spacing * result.speed / center_frequency;
  if (result.pitch == 0 || result.speed == 0) {
    refuse("--band needs {}--speed METRES_PER_S, such as 343 for sound.",
           result.pitch == 0 ? "--pitch METRES and " : "");
  }
  return result;
}

double BandFlags::wave_speed() const { return speed != 0 ? speed : kSpeedOfLight; }

double BandFlags::spacing_at_carrier() const { return pitch * center_frequency / wave_speed(); }

double BandFlags::wavelength() const {
  if (scans() && speed == 0 && center_frequency == 0) return 0;
  const double hertz =
      bands.empty() ? center_frequency + (scan ? sample_rate / 2 : 0) : span().high_hz;
  return hertz > 0 ? wave_speed() / hertz : 0;
}

const char* BandFlags::why_no_spacing() const {
  if (pitch == 0) {
    return "Steps give directions only with their length in wavelengths. Add --spacing "
           "WAVELENGTHS, or --pitch METRES and --carrier HZ.";
  }
  if (scans()) {
    return "A scan turns metres into wavelengths by the waves' frequency and speed. Add --carrier "
           "HZ for radio, or --speed METRES_PER_S, such as 343 for sound.";
  }
  return "Metres become wavelengths only with a frequency. Add --carrier HZ, or --band "
         "LOW_HZ:HIGH_HZ and --speed for time samples.";
}

void RulerFlags::declare(const Flags& flags) {
  add_array(
      flags, "--marks LIST", [this](const std::string& text) { marks_ = parse_indices(text); },
      "Each channel's grid position on a line, such as 0,1,4,6");
  add_array(
      flags, "--ruler FILE",
      [this](const std::string& path) {
        ByteSource source(path);
        file_ = read_ruler(source);
      },
      "A ruler file, in place of --marks");
  add_array(
      flags, "--positions METRES",
      [this](const std::string& text) { places_ = parse_positions(text); },
      "Each channel's place as X[:Y[:Z]]: x to the right, y ahead and z up");
  add_array(
      flags, "--geometry FILE", [this](const std::string& path) { read_geometry(path); },
      "The same from text with the columns x, y and perhaps z, or a ruler file");
  add_array(
      flags, "--circle M:RADIUS", [this](const std::string& text) { places_ = parse_circle(text); },
      "M sensors, with channel 0 straight ahead and the others clockwise");
  flags.add(
      "--aperture D", [this](const std::string& text) { read_aperture(text); },
      "The grid's size, or WxH in a plane; by default the least that holds the array");
  flags.toggle("--circulant", circulant_, "Distances wrap around modulo the aperture");
}

void RulerFlags::add_array(const Flags& flags, const std::string& usage, const Flags::Reader& read,
                           const std::string& help) {
  const auto read_once = [this, read, name = usage.substr(0, usage.find(' '))](const auto& text) {
    if (is_given()) refuse("Give either {} or {}.", flag_, name);
    read(text);
    flag_ = name;
  };
  flags.add(usage, read_once, help);
}

void RulerFlags::read_geometry(const std::string& path) {
  ByteSource source(path);
  if (is_json(source)) {
    file_ = read_ruler(source);
  } else {
    places_ = read_geometry_text(source);
  }
}

void RulerFlags::read_aperture(std::string_view text) {
  const std::size_t by = text.find_first_of("xX");
  const bool in_plane = by != text.npos;
  aperture_ = parse_whole(text.substr(0, by), in_plane ? 1 : 0, UINT32_MAX);
  if (in_plane) rows_ = parse_whole(text.substr(by + 1), 1, UINT32_MAX);
}

void RulerFlags::pick(const std::vector<std::size_t>& channels) {
  if (flag_ != "--geometry" && flag_ != "--circle") return;
  const std::vector<Place> all = file_ ? file_->ruler.places() : places_;
  if (channels.empty() || channels.size() >= all.size()) return;
  if (const std::size_t last = std::ranges::max(channels); last >= all.size()) {
    refuse("--channels names {}, and {} has only {} places. Count from 0.", last, flag_,
           all.size());
  }
  places_ = picked(all, channels);
  if (file_) file_->ruler = Ruler::from_places(places_);
}

Layout RulerFlags::layout(const BandFlags& band, double spacing) const {
  if (!is_given()) {
    refuse(
        "Describe the array with --marks, such as --marks 0,1,4,6, or with --positions, --circle, "
        "--geometry or --ruler.");
  }
  if (!marks_.empty()) return {ruler_with(Ruler(marks_, aperture_, circulant_)), band.pitch};
  if (file_) {
    const bool has_step = band.pitch != 0 || spacing != 0;
    return {ruler_with(file_->ruler), has_step ? band.pitch : file_->pitch};
  }
  const Layout laid =
      spacing != 0 ? lay_out_in_steps(places_) : lay_out(places_, band.pitch, band.wavelength());
  if (spacing != 0) warn_of_fractions(laid.ruler, spacing);
  return {ruler_with(laid.ruler), laid.pitch};
}

bool RulerFlags::is_turned_line() const {
  if (!stand_in_line(places_)) return false;
  const Place way = places_.back() - places_.front();
  return std::hypot(way[1], way[2]) > 0.02 * std::abs(way[0]);
}

Ruler RulerFlags::ruler_with(const Ruler& given) const {
  if (!given.places().empty()) {
    if (circulant_) refuse("Only marks on a line wrap around. Leave out --circulant.");
    if (aperture_ == 0) return given;
    if (given.columns() == 0)
      refuse("These places stand on no grid, so they have no aperture. Leave out --aperture.");
    if (rows_ == 0) refuse("A grid in a plane has columns and rows. Write --aperture WxH.");
    Ruler wider = Ruler::from_places(given.places(), aperture_, rows_);
    if (wider.columns() == aperture_ && wider.rows() == rows_) return wider;
    refuse("The places do not fit in {}x{}. Give at least --aperture {}x{}.", aperture_, rows_,
           wider.columns(), wider.rows());
  }
  if (rows_ > 1) refuse("Marks on a line have no rows. Give --aperture one number.");
  if (given.circulant() && aperture_ != 0 && aperture_ != given.aperture()) {
    refuse(
        "The ruler wraps around at the aperture {}, which cannot be changed. Leave out --aperture.",
        given.aperture());
  }
  return Ruler(given.marks(), aperture_ != 0 ? aperture_ : given.aperture(),
               circulant_ || given.circulant(), given.blocks());
}

}  // namespace vernier::cli
