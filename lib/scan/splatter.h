// A transmitter's spectrum may have gaps, and sidelobes far from its core.
#pragma once

#include "scan/emission.h"

namespace vernier::scan {

/// Whether an emission that was found later is part of the same transmitter. It must come from the
/// same direction, and its place in the band must be one that a modulation would give it.
bool is_part_of(Emission& part, Emission& whole, Residual& residual);

void join(const Emission& part, Emission& whole, const Bins& bins);

}  // namespace vernier::scan
