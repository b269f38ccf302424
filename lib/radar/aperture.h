#pragma once

#include <algorithm>
#include <vector>

#include "array/manifold.h"

namespace vernier::radar {

inline constexpr Index kMostTargets = 16;

/// A wave whose amplitudes are free.
struct Target {
  Direction direction = {};
  double motion = 0;  ///< turns of phase from one transmitter to the next
};

/// The sensors that a search listens to.
struct Aperture {
  Index sensors() const { return weights.size(); }

  /// The phases of motion that so many targets have.
  Index motions(Index targets) const {
    if (transmitters == 1) return 0;
    return shares_motion ? std::min<Index>(targets, 1) : targets;
  }

  const Manifold& manifold;
  RealVector weights;      ///< 1 / sqrt(each sensor's relative noise)
  std::vector<int> turns;  ///< of each sensor's transmitter, from 0
  int transmitters = 1;
  bool shares_motion = true;  ///< as the targets of one Doppler shift do
};

}  // namespace vernier::radar
