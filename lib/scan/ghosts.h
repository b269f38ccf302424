// What a receiver adds to a capture by itself.
#pragma once

#include "scan/transmitter.h"

namespace vernier::scan {

/// One that wanders reaches past the blind bins, on both sides.
void drop_dc_spike(std::vector<Transmitter>& found, const Bins& bins);

/// If I and Q are out of balance, a faint conjugate of each transmitter stands at the opposite
/// offset. Returns whether there was one.
bool drop_images(std::vector<Transmitter>& found, const Bins& bins);

}  // namespace vernier::scan
