// A transmitter's spectrum may have gaps, and sidelobes far from its core.
#pragma once

#include "scan/emission.h"

namespace vernier::scan {

/// Whether a core is part of a transmitter that was found before. It must come from the same
/// direction, and its place in the band must be one that a modulation would give it. `direction` is
/// its own, in the terms of the residual.
bool is_part_of(const Core& part, const Vector& direction, Emission& whole, Residual& residual);

/// Whether it has taken most of a wave that has this signature, and this power in the core.
bool accounts_for(Emission& whole, const Core& core, Signature& signature, double power,
                  const Bins& bins);

/// Takes such a part out of the residual, with its skirts. Returns it.
Emission join(const Core& part, Emission& whole, Residual& residual);

}  // namespace vernier::scan
