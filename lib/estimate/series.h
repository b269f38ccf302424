// Snapshots that are cut from one long series.
#pragma once

#include <cstdint>

#include "vernier/ruler.h"
#include "vernier/sums.h"

namespace vernier {

/// They share samples. This many of `count`, in white noise, are worth an independent one.
double overlap_of(const Ruler& ruler, std::uint32_t stride, double count);

/// Scales their sums to the number of independent ones that they are worth.
void discount_overlap(double overlap, WindowSums& sums);

/// The marks have one mean, so each gets the mean of all. If it is `to_be_removed`, the products
/// change so that removing each mark's leaves those of the series less that one.
void pool_means(WindowSums& sums, bool to_be_removed);

}  // namespace vernier
