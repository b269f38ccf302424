#pragma once

#include <utility>
#include <vector>

#include "accumulate/windower.h"
#include "diagnose/response.h"

namespace vernier {

/// A recording of one source at a known angle, narrowband or wideband, on its way to a calibration.
/// All of it counts, whatever windows its settings have.
class Beacon {
 public:
  /// The angle is an azimuth, if the array is not a line. Throws Error if the settings cannot turn
  /// it into phases.
  Beacon(StreamSettings settings, double angle_deg, double elevation_deg = 0);

  /// Throws Error if the batch is not whole, or not finite.
  void add(const Batch& batch);

  /// Takes sums that check_sums has passed.
  void add(WindowSums sums) { windower_.add({std::move(sums)}, 0); }

  /// Of clipping and offsets, which would bend the gains.
  std::vector<Warning> warnings();

  /// Throws Error unless the source dominates, and every channel hears it to the end.
  Response response();

 private:
  StreamSettings settings_;
  ChannelNames names_;
  Place direction_;
  Windower windower_;
};

}  // namespace vernier
