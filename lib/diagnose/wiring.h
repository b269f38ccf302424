// Faults of the cables and receivers that a covariance betrays.
#pragma once

#include <vector>

#include "fit/search.h"

namespace vernier {

/// For each sensor, the channel that should have been its own.
using Wiring = std::vector<Index>;

/// The exchanges of two channels, and the rotations of all, that leave at most the share `mended`
/// of the roughness.
std::vector<Wiring> mending_wirings(const fit::Observation& observation, const fit::Fit& fit,
                                    double mended, fit::Budget& budget);

/// The sensors that share no signal with the largest group of those that do.
std::vector<Index> cut_off_sensors(const fit::Observation& observation);

}  // namespace vernier
