#pragma once

#include <array>
#include <limits>

#include "estimate/ml/model.h"

namespace vernier::ml {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// A model, what it assumes about the array, and how well it explains the data.
struct Fit {
  Model model;
  double worth = 0;                         ///< independent snapshots in the data
  std::array<double, kFaults> spread = {};  ///< the prior's standard deviation of each error
  bool doubting = false;                    ///< worth and spread are learned from the data

  double misfit = kInfinity;  ///< nats per snapshot
  RealVector variance = {};   ///< of each parameter
  double occam = 0;           ///< nats that the freedom of the sensors' errors costs
  double spare = 0;           ///< degrees of freedom that the parameters leave
  double score = kInfinity;   ///< negative log evidence: the lower, the better
};

}  // namespace vernier::ml
