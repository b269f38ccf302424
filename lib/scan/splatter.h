// A transmitter's spectrum may have gaps, and sidelobes far from its core.
#pragma once

#include <span>

#include "scan/transmitter.h"

namespace vernier::scan {

/// The transmitter that a core is part of, or null. It must come from the same direction, and the
/// core's place in the band must be one that a modulation would give it. `direction` is the core's,
/// in the terms of the residual.
Transmitter* owner_of(const Core& part, const Vector& direction, std::span<Transmitter> known,
                      Residual& residual);

/// Whether it has taken most of a wave that has this signature, and this power in the core.
bool accounts_for(Emission& whole, const Core& core, Signature& signature, double power,
                  const Bins& bins);

/// Takes a part out of the residual, with its skirts, and adds it to the whole. Returns it.
Emission join(const Core& part, const Vector& direction, Emission& whole, Residual& residual);

/// Parts of one transmitter may have been found apart, before what lies between them.
void join_touching(std::vector<Transmitter>& found);

}  // namespace vernier::scan
