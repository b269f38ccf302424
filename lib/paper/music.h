// Qiao and Pal's method on one block of lags, permuted or not: denoising, MUSIC, then regression.
#pragma once

#include <vector>

#include "paper/problem.h"
#include "paper/subspace.h"

namespace vernier {

void check_music(const Request& request);
Estimate estimate_music(const Problem& problem);

/// The ruler's unshifted blocks, if they are measured. Throws Error if one is not.
std::vector<Block> hermitian_blocks(const Request& request);

/// Of an unshifted block. With a `rank` of 0, what stands out from the lags' errors.
/// `ceiling` is as in Subspace::Margin.
Subspace subspace_of(const Problem& problem, const Block& block, std::size_t rank,
                     double ceiling = 0);

}  // namespace vernier
