#pragma once

#include <cmath>
#include <cstddef>
#include <vector>

#include "ruler/distances.h"
#include "vernier/estimate.h"

namespace vernier {

/// Where a sub-band's sources lie within it, as grid steps in wavelengths.
struct Placement {
  double spacing = 0;
  double spread = 0;    ///< of their power, rms
  double kurtosis = 3;  ///< of that
  double doubt = 0;     ///< the error of the spacing, rms
};

/// What a window holds, for any method.
struct Measurement {
  std::vector<WindowSums> bands;           ///< one, unless the stream is wideband
  std::vector<Placement> placements = {};  ///< of each, if there are several
  double overlap = 1;                      ///< how many of them are worth an independent one
  double rounding = 0;                     ///< the sums' error, relative to the mean power

  /// If there is one: its spacing's rms error as a share, and how far sources can differ in that.
  double spacing_doubt = 0;
  double spacing_spread = 0;

  /// Each of several sources may have its own part of the band.
  double spacing_doubt_for(std::size_t sources) const {
    return std::hypot(spacing_doubt, sources > 1 ? spacing_spread : 0);
  }

  /// If all channels are the same one, at different times: the samples between snapshots, and how
  /// many of those the sums count as one.
  std::uint32_t series_stride = 0;
  double series_overlap = 1;

  /// Radians, rms: how far other measurements have shown the sensors' phases to be off.
  double phase_doubt = 0;

  double speed = 0;  ///< of the waves in a wide band, in m/s; 0: unknown
};

/// The `rounding` that covers a band's blur, if its spacing has this rms spread and is taken as
/// one: m times the variance of the phase that this adds.
double blur_of(const Ruler& ruler, double spread);

/// Applies the calibration, and removes the mean if asked.
void condition(Measurement& measurement, const EstimatorOptions& options);

/// A measurement on the channels that work.
struct Selection : Measurement {
  Selection(const Ruler& whole, Distances measured, Measurement measurement,
            std::vector<std::size_t> working);

  std::vector<std::size_t> channels;  ///< of each sensor
  std::size_t all_channels;
  const Ruler& whole;
  Ruler ruler;
  Distances distances;
};

/// Every channel, with nothing measured. The ruler must outlive it.
Selection whole_selection(const Ruler& ruler, Distances distances);

/// Those of the whole band, if there are several.
std::vector<Lag> lags_of(const Selection& selection);

/// Σ |x|² over all channels.
double total_energy(const WindowSums& sums);

/// Whether there is no snapshot, or no power that a double can square.
bool is_silent(const WindowSums& sums);

}  // namespace vernier
