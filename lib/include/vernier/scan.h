#pragma once

#include <vector>

namespace vernier {

/// For radio it includes the centre frequency.
struct FrequencyRange {
  double low_hz = 0;
  double high_hz = 0;

  bool operator==(const FrequencyRange&) const = default;
};

/// Says that a stream's snapshots are time samples, in which every transmitter is to be found.
struct BandScan {
  std::vector<FrequencyRange> bands = {};  ///< report only what is in these; empty: all
  double resolution_hz =
      0;  ///< the widest bin; 0: 1/2,048 of the sample rate, if the window allows

  /// As in Wideband. If both are 0, the estimator's spacing is that at the centre frequency.
  double pitch = 0;
  double speed = 0;

  bool operator==(const BandScan&) const = default;
};

/// What a scan hears against frequency. The bins add up to the power at the mean sensor.
struct ScanSpectrum {
  double low_hz = 0;  ///< the middle of the first bin, with the centre frequency included
  double step_hz = 0;
  std::vector<float> power = {};
};

}  // namespace vernier
