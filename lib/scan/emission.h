#pragma once

#include <utility>

#include "scan/core.h"
#include "scan/signature.h"

namespace vernier::scan {

/// A skirt has ripples, but what rises this far above its lowest stretch so far is something new.
inline constexpr double kRipple = 5;

/// Power from one direction, in one part of the band.
struct Emission {
  double& power_at(Index bin) { return powers[bin & (std::ssize(powers) - 1)]; }
  double power_at(Index bin) const { return powers[bin & (std::ssize(powers) - 1)]; }
  double power_in(Range range) const;

  Signature signature;
  Range peak;                       ///< the core that was found first
  Range core;                       ///< where it is strong
  Range reach = {};                 ///< with its skirts
  double level = 0;                 ///< the mean power in a bin of the core
  double noise = 0;                 ///< there
  double doubt = 0;                 ///< of its signature, as in Core
  std::vector<double> powers = {};  ///< in every bin, over all sensors

  /// If echoes turn its signature from bin to bin: a basis of its paths. Otherwise empty.
  Matrix paths = {};

  /// Bins of its skirts that something stronger has hidden, each with the most that it can have
  /// there.
  std::vector<std::pair<Index, double>> hidden = {};
};

/// The mean of the readings that tell anything.
Reading mean_reading(Range range, Signature& signature, Residual& residual);

/// Takes a core and its skirts out of the residual. They go on while they fall, and stand above the
/// noise.
Emission extract(const Core& found, Signature signature, Matrix paths, Residual& residual);

/// Takes out those of its hidden bins in this range that can be read by now.
void uncover(Range range, Emission& emission, Residual& residual);

}  // namespace vernier::scan
