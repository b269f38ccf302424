#pragma once

#include "scan/occupancy.h"
#include "scan/signature.h"

namespace vernier::scan {

/// A strong core ends at this share of its level. A weak one ends at half, which chance blurs
/// least.
inline constexpr double kCoreShare = 0.1;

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
  double doubt = 0;                 ///< the share of its signature that chance has turned aside
  std::vector<double> powers = {};  ///< in every bin, over all sensors
};

/// The bins about a seed in which what it shares is strong, and the power-weighted middle of them.
struct Core {
  Range range;
  double middle = 0;
  double spread = 0;  ///< rms
  double excess = 0;  ///< in a bin
};

Core core_of(const Seed& seed, Residual& residual);

/// The mean of the readings that tell anything.
Reading mean_reading(Range range, Signature& signature, Residual& residual);

/// Takes a core and its skirts out of the residual. They go on while they fall, and stand above the
/// noise.
Emission extract(Range core, Signature signature, Residual& residual);

}  // namespace vernier::scan
