// The paper's Algorithm 1: the hashing sparse FFT of Hassanieh, Indyk, Katabi and Price (STOC
// 2012), run on a circulant's mean lags. It reads only the ruler's blocks, and its longest
// transform has as many points as there are buckets.
#pragma once

#include "paper/problem.h"

namespace vernier {

void check_sft(const Request& request);
Estimate estimate_sft(const Problem& problem);

}  // namespace vernier
