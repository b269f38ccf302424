#include "estimate/ml/observation.h"

#include <algorithm>
#include <utility>

#include "ruler/distances.h"

namespace vernier::ml {
namespace {

Ruler reduce(const Ruler& ruler, std::uint32_t factor) {
  std::vector<std::uint32_t> marks = ruler.marks();
  const std::uint32_t origin = *std::min_element(marks.begin(), marks.end());
  for (std::uint32_t& mark : marks) mark = (mark - origin) / factor;
  return Ruler(std::move(marks));
}

// Rounding looks like structure to a fit unless noise covers it. That goes for the sums, and for
// the likelihood itself, whose error of about 1e-15 / noise is multiplied by the snapshots.
double loading_for(const WindowSums& sums, double rounding) {
  const double for_likelihood = std::clamp(1e-13 * static_cast<double>(sums.count), 1e-9, 1e-5);
  return std::max(2 * rounding, for_likelihood);
}

// From the mean of a Wishart matrix's log determinant, with ψ(x) ≈ ln(x - 1/2).
double bartlett_factor(const Observation& seen, double count) {
  double deficit = 0;
  for (Index i = 0; i < seen.sensors(); ++i) {
    deficit -= std::log1p(-(static_cast<double>(i) + (seen.real ? 1 : 0.5)) / count);
  }
  return 2 * seen.snapshots * deficit / seen.freedom();
}

}  // namespace

Observation::Observation(const Ruler& physical, const WindowSums& sums, const Quality& quality)
    : factor(common_factor(physical)),
      ruler(reduce(physical, factor)),
      positions(ruler.sensors()),
      real(is_real(sums.format)),
      snapshots(static_cast<double>(sums.count) / (real ? 2 : 1)),
      loading(loading_for(sums, quality.rounding)),

      covariance(ruler.sensors(), ruler.sensors()),
      noise_shape(quality.noise),
      gain_std(quality.gain_std) {
  const Index m = sensors();
  double trace = 0;
  for (Index i = 0; i < m; ++i) {
    positions(i) = ruler.marks()[i];
    trace += sums.pair(i, i).real();
  }
  positions.array() -= positions.mean();
  const auto count = static_cast<double>(sums.count);
  unit = trace / static_cast<double>(m) / count;
  for (Index j = 0; j < m; ++j) {
    for (Index i = 0; i < m; ++i) covariance(i, j) = sums.pair(i, j) / (unit * count);
    covariance(j, j) += loading * (noise_shape.empty() ? 1 : noise_shape[j]);
  }
  if (sums.count >= 2 * ruler.sensors()) root = cholesky(covariance);
  if (root) {
    perfect_cost = log_det_cholesky(*root) + static_cast<double>(m);
    bartlett = bartlett_factor(*this, count);
    // With no noise to stir it, a signal that repeats rounds the same way every time. That error
    // never averages out, so snapshots beyond those that would reveal it are worth nothing.
    if (root->diagonal().cwiseAbs2().minCoeff() < 2 * loading) {
      snapshots = std::min(snapshots, 16 * square(loading / quality.rounding));
    }
  }
}

Observation Observation::roughened() const {
  constexpr double kCover = 0.1;
  Observation rough = *this;
  rough.covariance.diagonal().array() += kCover;
  rough.root = cholesky(rough.covariance);
  rough.perfect_cost = log_det_cholesky(rough.root.value()) + static_cast<double>(sensors());
  rough.snapshots = std::min(snapshots, 200.0);
  return rough;
}

double Observation::blur_at(double frequency) const {
  if (hints == nullptr || real) return 0;
  return factor * hints->blur_at(frequency / factor, 1.0 / (1.0 * factor * ruler.aperture()));
}

double Observation::freedom() const {
  const auto m = static_cast<double>(sensors());
  return real ? m * (m + 1) / 2 : m * m;
}

}  // namespace vernier::ml
