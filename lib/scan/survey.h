#pragma once

#include <functional>

#include "numeric/stop.h"
#include "scan/transmitter.h"

namespace vernier::scan {

inline constexpr std::size_t kMostTransmitters = 256;

struct Survey {
  std::vector<Transmitter> transmitters;  ///< the densest first
  double noise = 0;                       ///< all that they leave, at the mean sensor
  bool is_full = false;                   ///< it stopped at the limit
  bool has_images = false;                ///< the receiver mirrors some, which are left out
};

/// Takes the densest coherent part of the band, has it fitted, takes out the transmitter that it
/// holds, and so on until noise is left. docs/methods.md explains the steps.
Survey survey(const Bins& bins, const std::function<ChannelFit(const Channel&)>& fit,
              const MustStop& must_stop);

}  // namespace vernier::scan
