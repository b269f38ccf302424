// A KrakenSDR, whichever of its two firmwares it runs.
#pragma once

#include <chrono>
#include <memory>
#include <vector>

#include "clients/cli/front_end.h"
#include "clients/cli/kraken/options.h"

namespace vernier::cli {

/// A unit that sends no frame for this long is lost.
inline constexpr std::chrono::seconds kFrameTimeout{10};

/// Its samples hold all of the unit's channels, one after another.
struct UnitFrame : Delivery {
  std::vector<double> gains_db = {};
  bool usable = false;      ///< data from the antennas, with the channels calibrated
  bool overdriven = false;  ///< some channel clips
};

class KrakenUnit {
 public:
  virtual ~KrakenUnit() = default;

  /// Connects if it has to. Throws Error, after which the next call connects afresh.
  virtual UnitFrame read() = 0;

  /// Returns once the unit has taken the setting, which frames show only later. Throws Error.
  virtual void set(const TunerSetting& setting, std::size_t channels) = 0;
};

/// Throws Error if the options ask for a carrier that Heimdall cannot reach.
std::unique_ptr<KrakenUnit> make_heimdall(const KrakenOptions& options);

std::unique_ptr<KrakenUnit> make_suite(const KrakenOptions& options);

}  // namespace vernier::cli
