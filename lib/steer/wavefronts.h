#pragma once

#include <complex>
#include <vector>

namespace vernier::steer {

/// How plane waves reach all the channels, as they came, at any frequency.
struct Wavefronts {
  std::vector<std::complex<double>> gains = {};  ///< 0 for a channel that is not used
  std::vector<std::vector<double>> leads = {};   ///< of each wave at each channel, in steps
};

}  // namespace vernier::steer
