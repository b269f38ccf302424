#include "clients/cli/flags.h"

#include "capture/byte_source.h"
#include "clients/cli/csv.h"
#include "clients/cli/events/lines.h"
#include "clients/cli/table.h"
#include "clients/cli/terminal.h"
#include "fail.h"
#include "proto/address.h"
#include "proto/json.h"

#include "text.h"

namespace vernier::cli {
namespace {

constexpr std::size_t kLargestCalibrationFile = 4U << 20U;
constexpr std::size_t kLongestToken = 4096;

}  // namespace

wire::CalibrationFile read_calibration(const std::string& path) {
  ByteSource source(path);
  return wire::calibration_from_json(source.peek(kLargestCalibrationFile), source.name());
}

void OutputFlags::declare(const Flags& flags) {
  const auto length = [](std::optional<std::uint32_t>& value) {
    return [&value](const std::string& text) { value = parse_whole(text, 0, kMaxAperture); };
  };
  flags.toggle("--json", json, "One estimate per line, in place of a table");
  flags.toggle("--csv", csv, "One row per source, in place of a table");
  flags.toggle("--events", events, "One line per transmission, when it ends; also as JSON or CSV");
  flags.add("--toeplitz N", length(toeplitz), "Entries of the first column; 256 in JSON");
  flags.add("--spectrum N", length(spectrum), "Bins of the spectrum; 512 in JSON");
  flags.toggle("--lags", lags, "Add the mean at each measured distance");
  flags.toggle("--weights", weights, "Add to the JSON the weights that pass each source alone");
  flags.add(
      "--output T.npy",
      [this](const std::string& path) {
        if (!path.ends_with(".npy"))
          refuse("It writes a NumPy file. Give a name that ends in .npy.");
        column_path = path;
      },
      "Also write the whole first column of T; with several estimates, one to a row");
  flags.add(
      "--truth ANGLES", [this](const std::string& text) { truth = parse_directions(text); },
      "Known angles or AZ:EL in degrees, to show beside the estimates in the table");
}

std::string OutputFlags::heading() const {
  if (csv && json) refuse("Give either --csv or --json.");
  if (weights && (!json || events))
    refuse("Weights come only in JSON estimates. Give --weights with --json, and no --events.");
  if (!csv) return "";
  return events ? transmissions_csv_heading() : csv_heading();
}

EventLog::Line OutputFlags::event_line() const {
  if (csv) return csv_line;
  return json ? json_line : text_line;
}

View OutputFlags::view() const {
  if (events) return {.toeplitz = 0, .spectrum = 0};
  const View usual = json ? View() : View{.toeplitz = 0, .spectrum = kPlotColumns};
  return {toeplitz.value_or(usual.toeplitz), spectrum.value_or(usual.spectrum), lags, false,
          weights};
}

std::string OutputFlags::text_of(const Update& update) const {
  if (csv) return csv_rows(update);
  return (json ? wire::to_json(update) : table_of(update, truth)) + "\n";
}

void refuse_events_of_detections() {
  throw UsageError(
      "Detections are not tracked, so they have no transmissions. Leave out --events.");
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
        wire::parse_server(text);
        client.server = text;
      },
      "The daemon, with tls:// before it for TLS; by default " + client.server);
  flags.text("--ca FILE", client.ca_file, "The issuer to trust for TLS; by default $VERNIER_CA");
  flags.add(
      "--token-file FILE",
      [&](const std::string& path) { client.token = ByteSource(path).take(kLongestToken); },
      "Holds the token; by default it is in $VERNIER_TOKEN");
  flags.add(
      "--patience SECONDS",
      [&](const std::string& text) {
        client.patience = std::chrono::seconds(parse_whole(text, 0, UINT32_MAX));
      },
      "How long to reconnect after a lost connection; by default " + patience_default);
}

}  // namespace vernier::cli
