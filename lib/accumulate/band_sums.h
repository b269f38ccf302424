#pragma once

#include "vernier/sums.h"

namespace vernier {

/// The sums of one sub-band, and where in it their power lies. The distance d is in bins from the
/// sub-band's middle, and both moments are over all channels.
struct BandSums {
  WindowSums sums;
  double offsets = 0;          ///< Σ power * d
  double squared_offsets = 0;  ///< Σ power * d²

  BandSums& operator+=(const BandSums& other) {
    sums += other.sums;
    offsets += other.offsets;
    squared_offsets += other.squared_offsets;
    return *this;
  }
};

}  // namespace vernier
