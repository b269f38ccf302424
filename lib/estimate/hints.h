#pragma once

#include <complex>
#include <functional>
#include <memory>
#include <vector>

#include "accumulate/parallel.h"
#include "vernier/estimate.h"

namespace vernier {

class Sidelobes;

/// What a fit found about its sensors' errors, beyond any calibration. Each list has an entry for
/// every channel, or none: the array then seemed perfect, or nothing could be learned.
struct LearnedArray {
  std::vector<std::complex<double>> gains;
  std::vector<double> noise;  ///< relative

  bool operator==(const LearnedArray&) const = default;
};

/// An estimate, and what the next window's can start from.
struct Outcome : Estimate {
  LearnedArray array = {};
};

/// What earlier windows say about this one.
struct Hints {
  struct Expected {
    double frequency;  ///< not wrapped, on a wideband stream
    double power;
    double sweep;       ///< how far its frequency moves within the window
    Place toward = {};  ///< on an array that is not a line, whose sweep is in turns
  };

  std::vector<Expected> sources;
  bool warm = false;  ///< whether a fit may start from them

  /// If set and true, a search ends with the best that it has. Once true, it stays so.
  std::function<bool()> out_of_time = {};

  LearnedArray array = {};

  /// If set, detections are shared out by it. Only the calling thread asks `out_of_time`.
  ParallelFor parallel_for = {};

  /// The stream's. With it, a warm fit on a sparse ruler can often do without a scan.
  std::shared_ptr<Sidelobes> sidelobes = {};

  bool must_stop() const { return out_of_time && out_of_time(); }
};

Outcome estimate(const Ruler& ruler, const WindowSums& sums, const EstimatorOptions& options,
                 const Hints& hints);

}  // namespace vernier
