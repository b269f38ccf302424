// The classical estimate: t[s] is the mean product at distance s. It works at any rank.
#pragma once

#include "paper/problem.h"

namespace vernier {

void check_average(const Request& request);
Estimate estimate_average(const Problem& problem);

}  // namespace vernier
