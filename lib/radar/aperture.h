#pragma once

#include <vector>

#include "array/manifold.h"

namespace vernier::radar {

/// A wave whose amplitudes are free.
struct Target {
  Direction direction = {};
  double motion = 0;  ///< turns of phase from one transmitter to the next
};

/// The sensors that a search listens to.
struct Aperture {
  Index sensors() const { return weights.size(); }

  const Manifold& manifold;
  RealVector weights;      ///< 1 / sqrt(each sensor's relative noise)
  std::vector<int> turns;  ///< of each sensor's transmitter, from 0
  int transmitters = 1;
};

}  // namespace vernier::radar
