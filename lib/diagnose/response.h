#pragma once

#include <complex>
#include <span>
#include <string>
#include <vector>

#include "vernier/calibration.h"

namespace vernier {

/// What one recording of one source says of the channels.
struct Response {
  std::vector<std::complex<double>> gains;  ///< to a geometric mean of 1, and channel 0's phase
  std::vector<double> noise;                ///< after division by the gains, to a mean of 1
  double gain_std = 0;                      ///< of a channel whose noise is that mean
  double snapshots = 0;
  std::string name = {};  ///< for messages
};

/// Of at least one response, all of one array. Throws Error if two differ grossly.
Calibration combine(std::span<const Response> responses);

}  // namespace vernier
