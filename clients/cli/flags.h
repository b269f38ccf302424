// The groups of flags that several commands share.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "clients/cli/array_flags.h"
#include "clients/cli/command.h"
#include "clients/cli/events/event_log.h"
#include "proto/json.h"
#include "vernier/client.h"

namespace vernier::cli {

wire::CalibrationFile read_calibration(const std::string& path);

struct OutputFlags {
  void declare(const Flags& flags);

  /// What to ask for: the user's view for JSON, and enough to draw from for a table.
  View view() const;

  /// One line of JSON, rows of CSV, or a table.
  std::string text_of(const Update& update) const;

  /// What comes before the first estimate.
  std::string heading() const;

  /// How --events writes a transmission.
  EventLog::Line event_line() const;

  bool events = false;
  bool json = false;
  bool csv = false;
  std::optional<std::uint32_t> toeplitz;
  std::optional<std::uint32_t> spectrum;
  bool lags = false;
  bool weights = false;
  std::vector<Direction> truth;
  std::string column_path;
};

[[noreturn]] void refuse_events_of_detections();

void declare_format(const Flags& flags, std::optional<SampleFormat>& format,
                    const std::string& help);

/// Notices of reconnecting go to standard error.
void declare_client(const Flags& flags, ClientOptions& client, const std::string& patience_default);

}  // namespace vernier::cli
