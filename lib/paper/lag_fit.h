// Least squares of lines on the mean lags: the regression step of the paper's methods.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "numeric/matrix.h"
#include "paper/problem.h"

namespace vernier {

/// t[offset] for some offsets other than 0, where the noise would add to it.
struct LagSamples {
  std::vector<double> offsets;
  std::vector<Complex> values;

  /// Every measured distance above 0.
  static LagSamples of(const std::vector<Lag>& lags);
};

/// What a line of power 1 adds to t[offset].
Complex lag_of(const Line& line, double offset);

/// The samples less the lines.
LagSamples residual_of(LagSamples samples, const std::vector<Line>& lines);

/// The power with which one line, alone, fits best. It can be negative.
double matched_power(const LagSamples& samples, const Line& line);

/// Sets the powers by non-negative least squares.
void fit_powers(const LagSamples& samples, std::vector<Line>& lines);

/// Moves frequencies and powers together, by Gauss-Newton. Returns for each line the weights w
/// with which errors e in the samples move its frequency: by Re Σ w * e.
std::vector<std::vector<Complex>> fit_frequencies(const LagSamples& samples,
                                                  std::vector<Line>& lines,
                                                  const MustStop& must_stop);

/// The standard deviation of one mean lag, were it measured by a single pair.
double lag_std(const Problem& problem);

/// Whether the noise that an estimate's sources leave is plainly other than a known one.
bool contradicts_noise(const Problem& problem, const Estimate& estimate);

/// The most that the noise can be if the known one holds, over the problem's unit.
double noise_ceiling(const Problem& problem);

/// Of Re Σ weights[l] * lags[l], if the snapshots are Gaussian and hold these lines.
double std_of_sum(const Problem& problem, const std::vector<Complex>& weights,
                  const std::vector<Line>& lines);

/// Of a frequency known only to within a lobe of so many lags: the error bar when time is out.
inline double lobe_std(double length) { return 1 / (length * std::sqrt(12.0)); }

/// The estimate, with the noise that the lines leave at distance 0. It warns if they leave more
/// than chance does at the other distances, or are fewer than were asked for.
Estimate checked_estimate(const Problem& problem, const std::vector<Line>& lines,
                          const std::vector<double>& stds);

}  // namespace vernier
