#pragma once

#include <vector>

#include "paper/problem.h"

namespace vernier {

/// The mean over snapshots and over the pairs at each measured distance.
std::vector<Lag> mean_lags(const Ruler& ruler, const Distances& distances, const WindowSums& sums);

/// How far pairs at one distance disagree, over what chance would make them.
double scatter_of(const Problem& problem);

/// Throws Error unless the marks measure every distance that the block claims.
void check_measured(const Request& request, const Block& block);

/// t[stride * (s - shift)] for each s of a block that the ruler measures.
std::vector<std::complex<double>> lags_of(const Block& block, const Problem& problem);

}  // namespace vernier
