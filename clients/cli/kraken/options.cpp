#include "clients/cli/kraken/options.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "clients/cli/stream_flags.h"
#include "clients/cli/terminal.h"
#include "fail.h"
#include "ruler/places.h"

namespace vernier::cli {
namespace {

constexpr std::uint16_t kHeimdallPort = 5000;
constexpr std::uint16_t kSuitePort = 8091;

// The steps of the R820T2 tuner. Heimdall ignores any other gain, and answers all the same.
constexpr std::array kGainsDb = {0.0,  0.9,  1.4,  2.7,  3.7,  7.7,  8.7,  12.5, 14.4, 15.7,
                                 16.6, 19.7, 20.7, 22.9, 25.4, 28.0, 29.7, 32.8, 33.8, 36.4,
                                 37.2, 38.6, 40.2, 42.1, 43.4, 43.9, 44.5, 48.0, 49.6};

wire::Address parse_unit(const std::string& text, std::uint16_t usual_port) {
  const bool has_port = text.find(':') != std::string::npos && !text.ends_with(']');
  return wire::parse_address(has_port ? text : fmt::format("{}:{}", text, usual_port));
}

double parse_carrier(const std::string& text) {
  const double hertz = std::round(parse_hertz(text));
  if (hertz < 1e6 || hertz > 1e10)
    refuse("No KrakenSDR reaches {:g} Hz. Give the unit too, as in 433.92MHz.", hertz);
  return hertz;
}

double parse_gain(const std::string& text) {
  const double asked = parse_number(text);
  if (asked < 0 || asked > 50) refuse("The tuner has no gain of {} dB. Give 0 to 49.6.", asked);
  const double nearest =
      std::ranges::min(kGainsDb, {}, [&](double step) { return std::abs(step - asked); });
  if (nearest != asked) tell(fmt::format("The tuner's nearest gain is {} dB.", nearest));
  return nearest;
}

}  // namespace

void KrakenOptions::declare(const Flags& flags) {
  flags.add(
      "--heimdall HOST[:PORT]",
      [this](const std::string& text) { heimdall = parse_unit(text, kHeimdallPort); },
      "A unit that runs Heimdall; by default on port 5000");
  flags.add(
      "--suite HOST[:PORT]",
      [this](const std::string& text) { suite = parse_unit(text, kSuitePort); },
      "A unit that runs the KrakenSDR Suite (V2); by default on port 8091");
  flags.add(
      "--tune HZ", [this](const std::string& text) { setting.carrier_hz = parse_carrier(text); },
      "Tune it to this carrier; by default only if --band is out of reach");
  flags.add(
      "--gain DB", [this](const std::string& text) { setting.gain_db = parse_gain(text); },
      "Set its gain, from 0 to 49.6");
  flags.whole("--control-port PORT", control_port, "By default the one after the data's", 1);
  flags.add(
      "--tune-timeout SECONDS",
      [this](const std::string& text) {
        timeout = std::chrono::seconds(parse_whole(text, 1, 3600));
      },
      "How long it may take to answer, and to obey; by default 15");
}

void KrakenOptions::prepare(const BandFlags& waves) {
  if (!heimdall && !suite && (setting.carrier_hz || setting.gain_db || control_port != 0))
    refuse("--tune, --gain and --control-port are for a KrakenSDR. Tune GNU Radio in its graph.");
  if (!waves.bands.empty()) band = waves.span();
  carrier = waves.center_frequency;
  sample_rate = waves.sample_rate;
}

wire::Address KrakenOptions::control_address() const {
  const auto& [host, port] = data_address();
  return {host, control_port != 0 ? control_port : static_cast<std::uint16_t>(port + 1)};
}

std::string KrakenOptions::name() const { return text_of(data_address()); }

void add_kraken_defaults(StreamSettings& settings, bool has_window) {
  const bool follows = settings.scan || !(is_line(settings.ruler) || settings.detections);
  if (follows && !has_window && settings.window.hop == 0)
    settings.window.snapshots = std::llround(settings.sample_rate);
  if (is_line(settings.ruler)) return;
  const std::vector<Place>& places = settings.ruler.places();
  const bool level =
      std::ranges::all_of(places, [&](const Place& place) { return place[2] == places[0][2]; });
  if (level && !settings.estimator.elevation) settings.estimator.elevation = Elevation{0, 0};
}

}  // namespace vernier::cli
