#include "clients/cli/flags.h"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>

#include "capture/byte_source.h"
#include "clients/cli/table.h"
#include "clients/cli/terminal.h"
#include "fail.h"
#include "proto/address.h"
#include "proto/json.h"
#include "stream/settings.h"
#include "text.h"

namespace vernier::cli {
namespace {

constexpr std::size_t kLargestFile = 4U << 20U;

Ruler read_ruler(const std::string& path) {
  ByteSource source(path);
  return wire::ruler_from_json(source.peek(kLargestFile), source.name());
}

void declare_file(const Flags& flags, InputOptions& input) {
  declare_format(flags, input.format, "Of a raw file, unless its extension says");
  flags.add(
      "--channels LIST",
      [&](const std::string& text) {
        const auto channels = parse_indices(text);
        input.channels.assign(channels.begin(), channels.end());
      },
      "Which of the file's channels are the marks, counted from 0");
  flags.add(
      "--file-channels N",
      [&](const std::string& text) { input.file_channels = parse_whole(text, 1, kMaxAperture); },
      "How many channels a raw file has, with --channels");
  flags.add(
      "--channel-axis 0|1",
      [&](const std::string& text) { input.channel_axis = parse_whole(text, 0, 1); },
      "Which axis of a matrix holds the channels");
  flags.text("--variable NAME", input.variable, "Of a MATLAB file that has several");
  flags.toggle("--iq", input.iq, "A sound file's channels are pairs of I and Q");
}

void declare_estimator(const Flags& flags, EstimatorOptions& estimator) {
  flags.add(
      "--method NAME",
      [&](const std::string& text) {
        const auto method = method_named(text);
        if (!method)
          refuse("There is no method {}. Use ml, average, music, sft or vote.", quote(text));
        estimator.method = *method;
      },
      "ml (the default), average, music, sft or vote");
  flags.whole("--sources K", estimator.sources, "How many there are; by default it is found");
  flags.toggle("--coherent", estimator.coherent, "For echoes and radar returns");
}

}  // namespace

void RulerFlags::declare(const Flags& flags) {
  flags.add(
      "--marks LIST", [this](const std::string& text) { marks_ = parse_indices(text); },
      "Each channel's grid position, such as 0,1,4,6");
  flags.text("--ruler FILE", file_, "A ruler file, in place of --marks");
  flags.whole("--aperture D", aperture_, "The grid's size; by default the largest mark + 1");
  flags.toggle("--circulant", circulant_, "Distances wrap around modulo the aperture");
}

Ruler RulerFlags::ruler() const {
  if (marks_.empty() == file_.empty()) {
    refuse("Describe the array with either --marks, such as --marks 0,1,4,6, or --ruler FILE.");
  }
  if (file_.empty()) return Ruler(marks_, aperture_, circulant_);
  const Ruler saved = read_ruler(file_);
  if (saved.circulant() && aperture_ != 0 && aperture_ != saved.aperture()) {
    refuse("{} wraps around at the aperture {}, which cannot be changed. Leave out --aperture.",
           file_, saved.aperture());
  }
  return Ruler(saved.marks(), aperture_ != 0 ? aperture_ : saved.aperture(),
               circulant_ || saved.circulant(), saved.blocks());
}

void BandFlags::declare(const Flags& flags) {
  flags.number("--pitch METRES", pitch, "One grid step, in place of --spacing");
  flags.number("--speed METRES_PER_S", speed, "Of the waves; for radio, by default that of light");
  flags.add(
      "--band LOW_HZ:HIGH_HZ",
      [this](const std::string& text) { band = parse_range(text, parse_hertz); },
      "Split time samples by frequency, and listen to this band");
  flags.hertz("--sample-rate HZ", sample_rate, "Snapshots per second, unless the file says");
  flags.hertz("--center-frequency HZ", center_frequency, "To which a radio is tuned");
}

std::optional<Wideband> BandFlags::wideband(double spacing) const {
  constexpr double kSpeedOfLight = 299'792'458;
  if (!band) {
    if (pitch != 0 || speed != 0)
      refuse(
          "--pitch and --speed need --band LOW_HZ:HIGH_HZ. For narrowband snapshots, use "
          "--spacing.");
    return std::nullopt;
  }
  const bool radio = center_frequency > 0;
  Wideband result{pitch, speed == 0 && radio ? kSpeedOfLight : speed, band->first, band->second};
  if (pitch != 0 && spacing != 0) refuse("Give either --pitch or --spacing.");
  if (pitch == 0 && radio) result.pitch = spacing * result.speed / center_frequency;
  if (result.pitch == 0 || result.speed == 0)
    refuse("--band needs --pitch METRES and --speed METRES_PER_S, such as 343 for sound.");
  return result;
}

wire::CalibrationFile read_calibration(const std::string& path) {
  ByteSource source(path);
  return wire::calibration_from_json(source.peek(kLargestFile), source.name());
}

void CaptureFlags::declare_input(const Flags& flags, bool file_required) {
  flags.positional("FILE", path_, file_required,
                   "A .npy, WAV, FLAC, .mat or raw file, or - for standard input");
  const Flags array = flags.group("Array");
  ruler_.declare(array);
  array.number("--spacing WAVELENGTHS", estimator_.spacing, "One grid step; needed for angles");
  band_.declare(flags.group("Wideband"));
  const Flags input = flags.group("Input");
  declare_file(input, input_);
  input.toggle("--remove-mean", estimator_.remove_mean, "Subtract each channel's mean");
}

void CaptureFlags::declare(const Flags& flags) {
  declare_input(flags, true);
  const Flags array = flags.group("Array");
  array.add(
      "--sector LOW:HIGH",
      [this](const std::string& text) {
        const auto [low, high] = parse_range(text);
        estimator_.sector = {low, high};
      },
      "The angles at which sources are expected, to settle aliases");
  array.number("--heading DEG", estimator_.heading_deg,
               "Compass bearing of broadside, for bearings");
  array.text("--calibration CAL", calibration_, "A file from vernier calibrate");
  const Flags estimator = flags.group("Estimator");
  declare_estimator(estimator, estimator_);
  estimator.whole("--window N", window_.snapshots, "Cover the latest N snapshots; by default, all");
  estimator.whole("--hop N", window_.hop, "Estimate after every N snapshots");
}

void CaptureFlags::prepare() {
  settings_ = {ruler_.ruler(),
               SampleFormat::kCf32,
               window_,
               estimator_,
               band_.sample_rate,
               band_.center_frequency,
               band_.wideband(estimator_.spacing)};
  input_.sensors = settings_->ruler.sensors();
  check_input_options(input_);
  if (!calibration_.empty()) {
    const auto [calibration, marks] = read_calibration(calibration_);
    if (!marks.empty() && marks != settings_->ruler.marks()) {
      refuse("{}: is for the marks {}. Give those, or calibrate this array.", calibration_,
             fmt::join(marks, ","));
    }
    settings_->estimator.calibration = calibration;
  }
  // A band can be checked only against the file's format and sample rate.
  if (settings_->wideband) {
    settings_->estimator.spacing = 0;
  } else {
    check_settings(*settings_);
  }
}

void CaptureFlags::open() {
  capture_ = open_capture(path_, input_);
  settings_->format = info().format;
  double& rate = settings_->sample_rate;
  if (rate != 0 && info().sample_rate != 0 && rate != info().sample_rate) {
    warn(fmt::format("{}: says {} snapshots a second, but --sample-rate {} wins.", path_,
                     info().sample_rate, rate));
  }
  if (rate == 0) rate = info().sample_rate;
  check_settings(*settings_);
}

std::string CaptureFlags::stream_name() const {
  return path_ == "-" ? "stdin" : stream_name_from(std::filesystem::path(path_).stem().string());
}

std::span<const std::byte> CaptureFlags::read(std::size_t most) {
  const auto samples = capture_->read(most);
  for (const std::string& warning : capture_->take_warnings()) warn(warning);
  if (samples.empty() && !any_read_) {
    refuse("{}: holds no whole snapshot. Check that the capture ran, and --marks and --format.",
           path_ == "-" ? "standard input" : path_);
  }
  any_read_ = true;
  return samples;
}

std::size_t CaptureFlags::batch() const {
  constexpr std::size_t kBatchBytes = 256U << 10U;
  return std::max<std::size_t>(kBatchBytes / info().snapshot_bytes(), 1);
}

void OutputFlags::declare(const Flags& flags) {
  const auto length = [](std::optional<std::uint32_t>& value) {
    return [&value](const std::string& text) { value = parse_whole(text, 0, kMaxAperture); };
  };
  flags.toggle("--json", json, "One estimate per line, in place of a table");
  flags.add("--toeplitz N", length(toeplitz), "Entries of the first column; 256 in JSON");
  flags.add("--spectrum N", length(spectrum), "Bins of the spectrum; 512 in JSON");
  flags.toggle("--lags", lags, "Add the mean at each measured distance");
  flags.add(
      "--truth ANGLES", [this](const std::string& text) { truth_deg = parse_numbers(text); },
      "Known angles in degrees, to show beside the estimates in the table");
}

View OutputFlags::view() const {
  const View usual = json ? View() : View{.toeplitz = 0, .spectrum = kPlotColumns};
  return {toeplitz.value_or(usual.toeplitz), spectrum.value_or(usual.spectrum), lags};
}

std::string OutputFlags::text_of(const Update& update) const {
  return (json ? wire::to_json(update) : table_of(update, truth_deg)) + "\n";
}

void declare_format(const Flags& flags, std::optional<SampleFormat>& format,
                    const std::string& help) {
  static constexpr const char* kNames = "cf32, ci16, ci8, cu8, cf64, rf32, ri16 or rf64";
  flags.add(
      "--format NAME",
      [&](const std::string& text) {
        format = sample_format_named(text);
        if (!format) refuse("There is no sample format {}. Use {}.", quote(text), kNames);
      },
      help + ": " + kNames);
}

void declare_client(const Flags& flags, ClientOptions& client,
                    const std::string& patience_default) {
  client.on_notice = warn;
  flags.add(
      "--server HOST:PORT",
      [&](const std::string& text) {
        wire::parse_address(text);
        client.server = text;
      },
      "The daemon; by default " + client.server);
  flags.add(
      "--patience SECONDS",
      [&](const std::string& text) {
        client.patience = std::chrono::seconds(parse_whole(text, 0, UINT32_MAX));
      },
      "How long to reconnect after a lost connection; by default " + patience_default);
}

}  // namespace vernier::cli
