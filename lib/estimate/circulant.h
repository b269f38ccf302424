#pragma once

#include "vernier/toeplitz.h"

namespace vernier {

/// Lags that are cut off halfway round leave a ripple in the eigenvalues of a circulant's peaks.
/// Where that dips below the noise, it is raised.
Toeplitz semidefinite_circulant(const Toeplitz& of_lines);

}  // namespace vernier
