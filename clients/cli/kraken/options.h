#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>

#include "clients/cli/address_text.h"
#include "clients/cli/command.h"
#include "vernier/scan.h"

namespace vernier {
struct StreamSettings;
}

namespace vernier::cli {

struct BandFlags;

/// What is absent stays as the unit has it.
struct TunerSetting {
  std::optional<double> carrier_hz = {};
  std::optional<double> gain_db = {};  ///< one that the tuner has
};

/// Where a KrakenSDR is, and what the bridge's flags ask of it.
struct KrakenOptions {
  void declare(const Flags& flags);

  /// Throws Error if the flags do not go together.
  void prepare(const BandFlags& waves);

  // These three need one of the two addresses.
  const wire::Address& data_address() const { return heimdall ? *heimdall : suite.value(); }
  wire::Address control_address() const;
  std::string name() const;

  std::optional<wire::Address> heimdall;
  std::optional<wire::Address> suite;
  std::uint16_t control_port = 0;  ///< 0: the one after the data's
  TunerSetting setting;
  std::chrono::seconds timeout{15};  ///< for an answer, and for the frames to show a new setting

  // From the flags that describe the waves:
  std::optional<FrequencyRange> band;  ///< that holds all of --band
  double carrier = 0;
  double sample_rate = 0;
};

/// Unless the flags say otherwise, a scan or an array that is not a line follows the latest second,
/// and a level one of those arrays looks along the horizon.
void add_kraken_defaults(StreamSettings& settings, bool has_window);

}  // namespace vernier::cli
