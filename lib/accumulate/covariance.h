// Sums that come ready-made, as from a correlator.
#pragma once

#include <complex>
#include <span>

#include "vernier/sums.h"

namespace vernier {

/// Throws Error unless some snapshots of such a stream could have made them.
void check_sums(const WindowSums& sums, std::size_t sensors, SampleFormat format);

/// To within rounding. The rows come one after another.
bool is_hermitian(std::span<const std::complex<double>> matrix, std::size_t order);

}  // namespace vernier
