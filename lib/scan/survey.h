#pragma once

#include <functional>

#include "numeric/stop.h"
#include "scan/emission.h"
#include "vernier/estimate.h"

namespace vernier::scan {

inline constexpr std::size_t kMostTransmitters = 256;

/// Bins that are estimated as one narrowband stream.
struct Channel {
  std::vector<Index> bins;
  double middle = 0;  ///< of the transmitter in question
  double spread = 0;
};

/// What an estimator has found in a channel.
struct ChannelFit {
  struct Wave {
    Source source;
    Vector steering;    ///< at all sensors, with their gains
    RealVector slopes;  ///< their turns of phase from one bin to the next
  };

  std::vector<Wave> waves;
  double misfit = 1;
  std::vector<Warning> warnings = {};
};

struct Transmitter {
  Emission emission;
  Channel channel;
  ChannelFit fit;  ///< with only its own waves: more than one if it comes by several paths
};

struct Survey {
  std::vector<Transmitter> transmitters;  ///< the densest first
  double noise = 0;                       ///< all that they leave, at the mean sensor
};

/// Takes the densest coherent part of the band, has it fitted, takes out the transmitter that it
/// holds, and so on until noise is left. docs/methods.md explains the steps.
Survey survey(const Bins& bins, const std::function<ChannelFit(const Channel&)>& fit,
              const MustStop& must_stop);

}  // namespace vernier::scan
