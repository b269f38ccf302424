#pragma once

#include <optional>

#include "estimate/ml/fit.h"
#include "estimate/ml/observation.h"
#include "estimate/problem.h"

namespace vernier::ml {

/// What is wrong with the array or the scene, if the fit shows that something is.
std::optional<Warning> diagnose(const Problem& problem, const Observation& seen, const Fit& fit);

}  // namespace vernier::ml
