#pragma once

namespace vernier {

/// Says that a stream's snapshots are time samples, which a filter bank must split by frequency.
struct Wideband {
  double pitch = 0;  ///< one grid step, in metres
  double speed = 0;  ///< of the waves, in metres per second
  /// The band to listen to, in Hz. For radio it includes the centre frequency.
  double low_hz = 0;
  double high_hz = 0;

  bool operator==(const Wideband&) const = default;
};

}  // namespace vernier
