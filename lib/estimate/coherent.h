// Maximum likelihood with a full source covariance: C = A S Aᴴ + noise * I. For given frequencies
// the best S and noise have a closed form, so only the frequencies are searched.
#pragma once

#include <vector>

#include "estimate/line.h"
#include "estimate/ml/observation.h"

namespace vernier {

inline constexpr std::size_t kMostCoherentSensors = 512;

struct CoherentFit {
  std::vector<Line> lines;
  std::vector<double> stds;  ///< of their frequencies
  double noise = 0;
  int rank = 0;             ///< of S: the number of independent signals
  double unexplained = 0;   ///< the share of the signals' power that lies outside the lines' span
  double misfit_ratio = 1;  ///< that power, over what chance leaves
  bool plausible = true;
};

/// `wanted` is the number of sources; 0: found from the data.
CoherentFit fit_coherent(const ml::Observation& seen, int wanted);

void check_coherent(const Request& request);
Estimate estimate_coherent(const Problem& problem);

}  // namespace vernier
