#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "vernier/stream.h"

namespace vernier::cli {

/// An estimate, or one of its transmitters, in the terms of the KrakenSDR's tools. As it is made,
/// it stands for no bearing.
struct Bearing {
  std::int64_t time_ms = 0;  ///< Unix time of the window's end
  std::int64_t window_ms = 0;
  double clockwise_deg = 0;  ///< of the strongest source, from the array's forward, in [0, 360)
  double confidence_db = 0;  ///< the spectrum's peak over its mean
  double power_db = -100;
  double snr_db = 0;
  std::int64_t frequency_hz = 0;
  std::string_view array = "Custom";  ///< or "UCA" or "ULA"
  std::optional<double> heading_deg = {};

  /// Above its least value, at each whole degree counter-clockwise from forward.
  std::array<double, 360> spectrum_db = {};

  // Of a transmitter that a scan has found; else 0:
  std::uint64_t id = 0;
  double bandwidth_hz = 0;
};

/// One for each transmitter of a scan, or else one for all sources. None without a direction.
std::vector<Bearing> bearings_of(const Update& update, const StreamSettings& settings);

}  // namespace vernier::cli
