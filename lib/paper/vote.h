// Off the grid, on a union of Type 2 rulers: each block's MUSIC gives stride * f modulo 1, and the
// blocks vote on which alias is the source.
#pragma once

#include "paper/problem.h"

namespace vernier {

void check_vote(const Request& request);
Estimate estimate_vote(const Problem& problem);

}  // namespace vernier
