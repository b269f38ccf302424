#pragma once

#include <complex>
#include <vector>

#include "vernier/ruler.h"
#include "vernier/sums.h"

namespace vernier {

/// What each channel does to a signal, in channel order.
struct Calibration {
  std::vector<std::complex<double>> gains;  ///< each channel's samples are divided by its gain
  std::vector<double> noise = {};  ///< each channel's noise after that, relatively; empty: equal
  double gain_std = 0;             ///< the error of a gain: in phase (radians) and in relative size

  bool operator==(const Calibration&) const = default;
};

/// From snapshots of one source, whose frequency is spacing * sin(angle).
/// Throws Error unless that source dominates, and every channel hears it.
Calibration calibrate(const Ruler& ruler, const WindowSums& sums, double frequency);

/// Snapshots of one source, whose frequency is spacing * sin(angle).
struct CalibrationRecording {
  WindowSums sums;
  double frequency = 0;

  /// For a ruler with places, the three are the spacing times the unit vector toward the source.
  double frequency_y = 0;
  double frequency_z = 0;
};

/// From several recordings, at any levels, each of which counts by its precision. Where they differ
/// by more than chance, `gain_std` grows by the difference. Also throws Error if they differ by
/// more than 20° or 3 dB rms, as they do when an angle is wrong.
Calibration calibrate(const Ruler& ruler, const std::vector<CalibrationRecording>& recordings);

}  // namespace vernier
