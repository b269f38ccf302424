#pragma once

#include "scan/channel.h"
#include "scan/emission.h"

namespace vernier::scan {

struct Transmitter {
  Emission emission;
  Channel channel;
  ChannelFit fit;  ///< with only its own waves: more than one if it comes by several paths
};

}  // namespace vernier::scan
