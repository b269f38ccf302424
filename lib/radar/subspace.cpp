#include "radar/subspace.h"

#include <algorithm>

#include "fit/policy.h"
#include "numeric/eigenpairs.h"

namespace vernier::radar {
namespace {

// The rms error of a good array's gains and phases.
constexpr double kUsualError = 0.03;

// A further signal must pass the edge of the noise's eigenvalues by the first factor. Since sensors
// differ, it must also be the second times their mean.
constexpr double kMargin = 1.15;
constexpr double kLeastSignal = 2;

// Chance rarely makes a noise so many times as large.
constexpr double kChance = 4;

// Of the largest eigenvalue.
constexpr double kEigenvalueRounding = 1e-6;

}  // namespace

// The eigenvector of λ, at the length √(λ - σ²), has an error of σ² λ / (n (λ - σ²)) at each
// sensor.
Subspace::Subspace(const Matrix& covariance, double count) {
  const auto pairs = eigenpairs_of(covariance);
  const RealVector& values = pairs.values;
  const auto m = static_cast<double>(covariance.rows());
  const double rank = std::min(count, m);
  const double edge =
      std::max(kMargin * square(1 + std::sqrt(rank / std::max(count, m))), kLeastSignal);
  const auto level_after = [&](Index signals) {
    const Index rest = static_cast<Index>(rank) - signals;
    return rest > 0 ? std::max(values.segment(signals, rest).mean(), 0.0) : 0;
  };
  // Equal signals hide each other here too, so the last gap counts.
  Index signals = 1;
  for (Index k = 2; static_cast<double>(k) <= std::min(rank - 1, m / 2); ++k) {
    if (values(k - 1) > std::max(edge * level_after(k), kEigenvalueRounding * values(0)))
      signals = k;
  }
  const double level = level_after(signals);
  noise = level * rank / m;
  snapshots.resize(covariance.rows(), signals);
  scales.resize(signals);
  least_noise = 1;
  for (Index k = 0; k < signals; ++k) {
    const double excess = std::max(values(k) - level, kEigenvalueRounding * values(0));
    const double variance = noise * values(k) / (count * excess);
    scales(k) = std::sqrt(variance + square(kUsualError) * excess / m);
    snapshots.col(k) = std::sqrt(excess) / scales(k) * pairs.vectors.col(k);
    least_noise = std::min(least_noise, variance / square(scales(k)));
    const auto with_error = [&](double error) {
      return (kChance * variance + square(error) * excess / m) / square(scales(k));
    };
    usual_noise = std::max(usual_noise, with_error(kUsualError));
    most_noise = std::max(most_noise, with_error(fit::policy::kWorstRadarError));
  }
}

}  // namespace vernier::radar
