// The rms of ‖T - T̃‖ / ‖T‖ that is to be expected of an estimate, in the Frobenius norm.
#pragma once

#include <span>
#include <vector>

#include "numeric/matrix.h"
#include "paper/problem.h"

namespace vernier {

/// `covariance` is that of the errors of each line's frequency, each one's ln power, ln noise, and
/// then ln width² of each line that has a width.
double error_of_lines(const std::vector<Line>& lines, double noise, std::size_t order,
                      const RealMatrix& covariance);

/// Of the mean lags themselves, on a complete ruler.
double error_of_mean_lags(const Problem& problem);

/// Of sources that were fitted to those, which may also have left some of them unexplained.
double error_of_lag_fit(const Problem& problem, const Estimate& estimate);

/// Holds what a model expects of its matrix against the mean lags. They raise it if a shape is
/// wrong, and on a complete ruler they bound it where the parameters are undetermined.
double error_against_lags(const Problem& problem, const Toeplitz& matrix, double expected);

/// ‖T‖², from its column.
double squared_norm_of(std::span<const Complex> column);

}  // namespace vernier
