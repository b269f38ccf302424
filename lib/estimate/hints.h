#pragma once

#include <functional>
#include <vector>

#include "vernier/estimate.h"

namespace vernier {

/// What earlier windows say about this one.
struct Hints {
  struct Expected {
    double frequency;
    double power;
    double sweep;  ///< how far its frequency moves within the window
  };

  std::vector<Expected> sources;
  bool warm = false;  ///< whether a fit may start from them

  /// If set and true, a search ends with the best that it has. Once true, it stays so.
  std::function<bool()> out_of_time = {};

  bool must_stop() const { return out_of_time && out_of_time(); }

  /// The rms width that motion gives a line near this frequency. A fit that ignored it would follow
  /// one moving source with several lines.
  double blur_at(double frequency, double lobe) const;
};

Estimate estimate(const Ruler& ruler, const WindowSums& sums, const EstimatorOptions& options,
                  const Hints& hints);

}  // namespace vernier
