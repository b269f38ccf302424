// When an estimate's matrix is that of a free spectrum.
#pragma once

#include <cstdint>

#include "estimate/describe.h"

namespace vernier {

inline constexpr std::uint32_t kMostSpectrumAperture = 65536;

/// Gives the result the matrix of any rank, if that was asked for, or if it explains the data where
/// the sources fail. Says whether the latter is so.
bool free_the_spectrum(const Setting& setting, const fit::Explanation& explanation,
                       fit::Regularity regularity, fit::Budget& budget, Estimate& result);

}  // namespace vernier
