#pragma once

#include "scan/drift.h"
#include "scan/occupancy.h"

namespace vernier::scan {

/// A strong core ends at this share of its level. A weak one ends at half, which chance blurs
/// least.
inline constexpr double kCoreShare = 0.1;

inline constexpr Index kLeastCore = 3;  ///< bins, as a tone has

/// The bins about a seed in which what it shares is strong.
struct Core {
  Range range;
  double middle = 0;  ///< of its power
  double spread = 0;  ///< rms
  Index peak = 0;     ///< its strongest bin
  double excess = 0;  ///< in a bin; 0 if the seed has none
  double doubt = 0;   ///< the share of its direction that chance has turned aside
  Heading heading = {};
};

Core core_of(const Seed& seed, Residual& residual);

}  // namespace vernier::scan
