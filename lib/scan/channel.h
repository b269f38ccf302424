#pragma once

#include <vector>

#include "scan/bins.h"
#include "scan/signature.h"
#include "vernier/estimate.h"

namespace vernier::scan {

/// Bins that are estimated as one narrowband stream.
struct Channel {
  std::vector<Index> bins;
  double middle = 0;  ///< of the transmitter in question
  double spread = 0;
  bool has_echoes = false;  ///< its waves are paths of one signal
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

/// One for each wave: the part of its steering vector that the channel's signals span. That is what
/// the sensors hear of it, whatever their errors and its echoes.
std::vector<Signature> signatures_of(const Channel& channel, const ChannelFit& fit,
                                     const Bins& bins);

/// An orthonormal basis of all that stands above the noise there.
Matrix paths_of(const Channel& channel, const Bins& bins);

/// Leaves the fit only the waves that carry this one's signal.
void keep_own(Signature& own, std::vector<Signature>& signatures, double bin, ChannelFit& fit);

}  // namespace vernier::scan
