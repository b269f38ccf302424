#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "steer/mask.h"
#include "steer/wavefronts.h"

namespace vernier::steer {

/// How to listen during one window.
struct Beam {
  std::vector<Weights> weights = {};               ///< none: silence
  std::vector<std::complex<double>> offsets = {};  ///< to take from the channels first, if any
  std::optional<Mask> mask = {};
  Wavefronts sources = {};  ///< the wanted one first
};

}  // namespace vernier::steer
