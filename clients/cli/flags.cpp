#include "clients/cli/flags.h"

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

Ruler read_ruler(const std::string& path) {
  constexpr std::size_t kLargestFile = 4U << 20U;
  ByteSource source(path);
  return wire::ruler_from_json(source.peek(kLargestFile), source.name());
}

void declare_input(const Flags& flags, InputOptions& input) {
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

void CaptureFlags::declare(const Flags& flags) {
  flags.positional("FILE", path_, "A .npy file, a raw file, or - for standard input");
  const Flags array = flags.group("Array");
  ruler_.declare(array);
  array.number("--spacing WAVELENGTHS", estimator_.spacing, "One grid step; needed for angles");
  array.add(
      "--sector LOW:HIGH",
      [this](const std::string& text) {
        const auto [low, high] = parse_range(text);
        estimator_.sector = {low, high};
      },
      "The angles at which sources are expected, to settle aliases");
  const Flags input = flags.group("Input");
  declare_input(input, input_);
  input.number("--sample-rate HZ", sample_rate_, "Snapshots per second, for the estimates' times");
  const Flags estimator = flags.group("Estimator");
  declare_estimator(estimator, estimator_);
  estimator.whole("--window N", window_.snapshots, "Cover the latest N snapshots; by default, all");
  estimator.whole("--hop N", window_.hop, "Estimate after every N snapshots");
}

void CaptureFlags::prepare() {
  settings_ = {ruler_.ruler(), SampleFormat::kCf32, window_, estimator_, sample_rate_};
  input_.sensors = settings_->ruler.sensors();
  check_settings(*settings_);
  check_input_options(input_);
}

void CaptureFlags::open() {
  capture_ = open_capture(path_, input_);
  settings_->format = capture_->info().format;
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
