// Maximum likelihood on the sensors' pair covariance. docs/methods.md explains the steps.
#pragma once

#include "estimate/problem.h"

namespace vernier {

void check_ml(const Request& request);
Estimate estimate_ml(const Problem& problem);

}  // namespace vernier
