#pragma once

#include <complex>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "vernier/estimate.h"
#include "vernier/ruler.h"
#include "vernier/samples.h"
#include "vernier/scan.h"
#include "vernier/wideband.h"
#include "vernier/window.h"

namespace vernier {

struct StreamSettings {
  Ruler ruler;
  SampleFormat format = SampleFormat::kCf32;
  WindowSettings window = {};
  EstimatorOptions estimator = {};
  double sample_rate = 0;                 ///< snapshots per second; 0: unknown
  double center_frequency = 0;            ///< Hz; 0: unknown
  std::optional<Wideband> wideband = {};  ///< in place of the estimator's spacing

  /// Above 0, the snapshots are cut from one long series, at every so many of its samples. The grid
  /// is then those samples, whose rate is this times `sample_rate`.
  std::uint32_t series_stride = 0;

  std::optional<BandScan> scan = {};  ///< needs the sample rate

  /// Each snapshot is a scene of its own. An estimate covers one hop of them, or with no hop those
  /// since the last estimate.
  bool detections = false;

  /// How long a source that has fallen silent keeps its id. It needs the sample rate. 0: 10 s, and
  /// outside a scan at least 20 hops; with no sample rate, some estimates.
  double hold_s = 0;

  /// The sources of this wideband stream start and stop among echoes, as talkers in a room do. They
  /// are found from the moments at which sound begins.
  bool room = false;
};

/// How much of each estimate a reader wants.
struct View {
  std::uint32_t toeplitz = 256;  ///< entries of the first column, cut to the aperture
  std::uint32_t spectrum = 512;  ///< bins
  bool lags = false;
  bool levels = false;   ///< each channel's power
  bool weights = false;  ///< each source's
  bool scan_spectrum = false;

  bool operator==(const View&) const = default;
};

/// Which snapshots of which stream an estimate covers.
struct Stamp {
  std::string stream;
  std::uint64_t epoch = 0;      ///< rises whenever the stream starts afresh; 0 offline
  std::uint64_t sequence = 0;   ///< 1, 2, 3, ... within an epoch
  std::uint64_t first = 0;      ///< index at which the window begins
  std::uint64_t snapshots = 0;  ///< in this window
  std::uint64_t total = 0;      ///< accepted since the start
  std::int64_t time_ns = 0;     ///< Unix time of the window's last snapshot
  bool ended = false;           ///< the capture is over
};

/// An estimate as a reader receives it.
struct Update : Stamp {
  std::vector<Source> sources;
  double noise = 0;
  double misfit = 1;
  std::vector<std::complex<double>> toeplitz;
  std::vector<float> spectrum;
  std::optional<std::vector<Lag>> lags;
  std::vector<Warning> warnings;
  std::vector<float> levels;  ///< each channel's mean power as it came, if the view asks for it
  std::optional<double> toeplitz_error = {};       ///< as in Estimate
  std::optional<ScanSpectrum> scan_spectrum = {};  ///< of a scan, if the view asks for it
};

}  // namespace vernier
