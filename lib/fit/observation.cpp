#include "fit/observation.h"

#include <algorithm>

#include "numeric/eigenpairs.h"
#include "ruler/reverberance.h"

namespace vernier::fit {
namespace {

// Rounding looks like structure to a fit unless noise covers it. That goes for the sums, and for
// the likelihood itself, whose error of about 1e-15 / noise is multiplied by the snapshots.
double loading_for(const WindowSums& sums, double rounding) {
  const double for_likelihood = std::clamp(1e-13 * static_cast<double>(sums.count), 1e-9, 1e-5);
  return std::max(2 * rounding, for_likelihood);
}

double freedom_of(Index sensors, bool real) {
  const auto m = static_cast<double>(sensors);
  return real ? m * (m + 1) / 2 : m * m;
}

// From the mean of a Wishart matrix's log determinant, with ψ(x) ≈ ln(x - 1/2).
double bartlett_factor(Index sensors, bool real, double count) {
  double deficit = 0;
  for (Index i = 0; i < sensors; ++i) {
    deficit -= std::log1p(-(static_cast<double>(i) + (real ? 1 : 0.5)) / count);
  }
  return (real ? 1 : 2) * count * deficit / freedom_of(sensors, real);
}

}  // namespace

Band::Band(const WindowSums& sums, double rounding, const std::vector<double>& noise_shape)
    : snapshots(static_cast<double>(sums.count) / (is_real(sums.format) ? 2 : 1)),
      loading(loading_for(sums, rounding)),
      covariance(sums.channels.size(), sums.channels.size()) {
  const Index m = covariance.rows();
  const auto count = static_cast<double>(sums.count);
  for (Index i = 0; i < m; ++i) unit += sums.pair(i, i).real() / (static_cast<double>(m) * count);
  for (Index j = 0; j < m; ++j) {
    for (Index i = 0; i < m; ++i) covariance(i, j) = sums.pair(i, j) / (unit * count);
    covariance(j, j) += loading * (noise_shape.empty() ? 1 : noise_shape[j]);
  }
  if (sums.count < 2 * sums.channels.size()) return;
  root = cholesky(covariance);
  // Sums that were made elsewhere may be rounded more coarsely. A negative eigenvalue tells how.
  if (!root) {
    rounding = std::max(4 * (loading - eigenvalues_of(covariance).minCoeff()), loading);
    for (Index j = 0; j < m; ++j)
      covariance(j, j) += (2 * rounding - loading) * (noise_shape.empty() ? 1 : noise_shape[j]);
    loading = 2 * rounding;
    root = cholesky(covariance);
  }
  if (!root) return;
  perfect_cost = log_det_cholesky(*root) + static_cast<double>(m);
  bartlett = bartlett_factor(m, is_real(sums.format), count);
  // With no noise to stir it, a signal that repeats rounds the same way every time. That error
  // never averages out, so snapshots beyond those that would reveal it are worth nothing.
  if (root->diagonal().cwiseAbs2().minCoeff() < 2 * loading) {
    snapshots = std::min(snapshots, 16 * square(loading / rounding));
  }
}

// The mean over the sphere of a plane wave's correlation at the distance s is sin(2πs) / 2πs. The
// band blurs it by three wavelengths, as it does a wave.
void Band::hear_ambient(const std::vector<Place>& places, double spacing) {
  const double side = std::sqrt(kurtosis) * spread / scale;
  const Index m = std::ssize(places);
  for (const Ambience ambience : kAmbiences) {
    const auto at = [&](double share) { return reverberance(places, share * spacing, ambience); };
    Matrix coherence = (1 - 1 / kurtosis) * at(1) + (at(1 - side) + at(1 + side)) / (2 * kurtosis);
    coherence.diagonal().array() += 1e-9;
    ambient[ambience] = cholesky(std::move(coherence)).value_or(Matrix::Identity(m, m));
  }
}

double Observation::snapshots() const {
  double sum = 0;
  for (const Band& band : bands) sum += band.snapshots;
  return sum;
}

double Observation::tested_bands() const {
  return static_cast<double>(std::ranges::count_if(bands, &Band::has_full_rank)) / overlap;
}

double Observation::bartlett() const {
  double sum = 0;
  for (const Band& band : bands) sum += band.has_full_rank() ? band.bartlett / overlap : 0;
  return testable() ? sum / tested_bands() : 1;
}

double Observation::freedom() const { return freedom_of(sensors(), real); }

Model Observation::noise_alone(bool coherent) const {
  const Index count = std::ssize(bands);
  return {.coherent = coherent,
          .waves = {},
          .powers = RealMatrix(0, count),
          .noise = RealVector::Ones(count),
          .axes = manifold->axes()};
}

}  // namespace vernier::fit
