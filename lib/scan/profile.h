// Where a transmitter stands in frequency and in time.
#pragma once

#include <optional>

#include "scan/transmitter.h"

namespace vernier::scan {

/// In bins.
struct Profile {
  double centre = 0;
  double bandwidth = 0;  ///< that holds 99 % of the power, less what the transform adds
  double power = 0;      ///< at the mean sensor
  double noise = 0;      ///< there, in one bin
};

Profile profile_of(const Emission& emission, const Bins& bins);

/// By the stream's indices.
struct Burst {
  double first = 0;
  double end = 0;
};

/// The one stretch of steady power that has the same mean time and spread. Nothing if that may be
/// the whole window, or if other transmitters share the bins.
std::optional<Burst> burst_of(const Transmitter& transmitter, const Bins& bins);

}  // namespace vernier::scan
