#include "fit/signals.h"

#include <algorithm>

#include "fit/known_noise.h"
#include "numeric/eigenpairs.h"

namespace vernier::fit {
namespace {

// A blur is three sharp waves with its variance and its kurtosis κ, which is right to fifth order:
// one in the middle, and 1 / (2κ) of the power at √κ rms widths to each side.
void steer(const Manifold& manifold, const Band& band, const Model& model, Signals& signals) {
  const bool blurred = band.spread != 0;
  signals.members.reserve(model.waves.size());
  for (Index w = 0; w < model.size(); ++w) {
    if (model.waves[w].is_peak()) continue;
    signals.members.push_back({w, blurred ? 1 - 1 / band.kurtosis : 1});
    if (model.waves[w].twin) signals.members.push_back({.wave = w, .mirrored = true});
    for (const double side : {-1, 1}) {
      if (blurred)
        signals.members.push_back({w, 0.5 / band.kurtosis, side * std::sqrt(band.kurtosis)});
    }
  }
  Matrix& columns = signals.columns;
  columns.resize(signals.response.size(), static_cast<Index>(signals.members.size()));
  signals.slopes.resize(columns.rows(), model.axes * columns.cols());
  for (Index c = 0; c < columns.cols(); ++c) {
    const auto [w, share, side, mirrored] = signals.members[c];
    if (mirrored) {
      columns.col(c) = columns.col(c - 1).conjugate();
      signals.slopes.col(c) = signals.slopes.col(c - 1).conjugate();
      continue;
    }
    manifold.steer(model.waves[w].direction, band.scale + side * band.spread, columns.col(c),
                   signals.slopes.middleCols(c * model.axes, model.axes));
    const auto respond = [&](Matrix& matrix, Index column) {
      for (Index i = 0; i < matrix.rows(); ++i)
        matrix(i, column) = times(matrix(i, column), signals.response(i));
    };
    respond(columns, c);
    for (Index axis = 0; axis < model.axes; ++axis) respond(signals.slopes, c * model.axes + axis);
  }
}

void scale_by_powers(const Model& model, Index band, Signals& signals) {
  for (Index c = 0; c < signals.columns.cols(); ++c) {
    const Signals::Member& member = signals.members[c];
    const double amplitude = std::sqrt(model.powers(member.wave, band) * member.share);
    signals.columns.col(c) *= amplitude;
    signals.slopes.middleCols(c * model.axes, model.axes) *= amplitude;
  }
}

void add_ambient(const Matrix& root, double power, Signals& signals) {
  if (power == 0) return;
  Matrix& columns = signals.columns;
  columns.conservativeResize(columns.rows(), columns.cols() + root.cols());
  columns.rightCols(root.cols()) = (std::sqrt(power) * signals.response).asDiagonal() * root;
}

void add_peaks(const Manifold& manifold, const Model& model, Signals& signals) {
  signals.spread.setZero(signals.response.size(), signals.response.size());
  for (Index w = 0; w < model.size(); ++w) {
    const Wave& wave = model.waves[w];
    if (!wave.is_peak()) continue;
    const Vector amplitudes = std::sqrt(model.powers(w, 0)) * signals.response;
    Signals::Peak peak{manifold.spread(wave.direction, wave.extent(), amplitudes), w, wave.twin};
    signals.spread += peak.covariance;
    if (wave.twin) signals.spread += peak.covariance.conjugate();
    signals.peaks.push_back(std::move(peak));
  }
}

// The best C keeps the eigenpairs of R within the waves' span, as far as they are above the noise,
// and the noise is the mean of the rest. The samples of a known noise count as further ones.
void fit_amplitudes(const Observation& observation, Index b, Model& model, Signals& signals) {
  const Band& band = observation.bands[b];
  const Matrix& steering = signals.columns;
  const Matrix gram = inner(steering, steering);
  const auto root = cholesky(gram);
  // Waves that nearly coincide would model a slope with two huge, opposite amplitudes.
  signals.degenerate = !root;
  for (Index c = 0; root && c < gram.rows(); ++c)
    signals.degenerate |= std::norm((*root)(c, c)) < 1e-3 * gram(c, c).real();
  signals.factor = steering;
  if (signals.degenerate) return;
  const Matrix inverse_root = invert_lower(*root);
  signals.span = outer(steering, inverse_root);
  const Matrix probes = signals.whitening.asDiagonal() * signals.span;
  Eigenpairs pairs;
  if (model.size() > 0) pairs = eigenpairs_of(inner(probes, product(band.covariance, probes)));

  double rest = band.covariance.diagonal().real().dot(signals.whitening.cwiseAbs2());
  auto m = static_cast<double>(steering.rows());
  if (observation.known_noise != 0) {
    const double further = policy::kKnownNoiseSamples / band.snapshots;
    rest += further * model.noise(b) * known_noise_ratio(observation, model);
    m += further;
  }
  Index rank = 0;
  // What is within the loading of the noise is rounding, as with fewer snapshots than waves.
  while (rank < pairs.values.size() &&
         (pairs.values(rank) - band.loading) * (m - static_cast<double>(rank)) > rest) {
    rest -= pairs.values(rank++);
  }
  const double noise = std::max(rest / (m - static_cast<double>(rank)), band.loading);
  const RealVector excess = (pairs.values.head(rank).array() / noise - 1).max(0);
  const Matrix within = pairs.vectors.leftCols(rank) * excess.cwiseSqrt().asDiagonal();
  const Matrix amplitudes = inner(inverse_root, within);
  signals.factor = product(signals.span, within);
  signals.partners = outer(signals.factor, amplitudes);
  signals.whitening /= std::sqrt(noise);
  signals.response /= std::sqrt(noise);

  model.noise(b) = noise;
  for (Index c = 0; c < steering.cols(); ++c)
    model.powers(signals.members[c].wave, b) =
        rank == 0 ? 0 : noise * amplitudes.row(c).squaredNorm();
  model.rank = rank;
  // The largest of k eigenvalues of noise gains about 2k nats.
  const double by_chance = 4 * static_cast<double>(steering.cols() + 2);
  model.signals = std::count_if(excess.begin(), excess.end(), [&](double over) {
    return band.snapshots * gain_of_ratio(1 + over) > by_chance;
  });
}

}  // namespace

Signals::Signals(const Observation& observation, Index band, Model& model)
    : whitening(observation.sensors()), response(observation.sensors()) {
  for (Index i = 0; i < whitening.size(); ++i) {
    double noise = model.coherent ? 1 : model.noise(band);
    if (!observation.noise_shape.empty()) noise *= observation.noise_shape[i];
    if (!model.ideal()) noise *= std::exp(model.errors(i, kLogNoise));
    whitening(i) = 1 / std::sqrt(noise);
    response(i) = whitening(i) * model.gain(i);
  }
  steer(*observation.manifold, observation.bands[band], model, *this);
  if (model.coherent) {
    fit_amplitudes(observation, band, model, *this);
  } else {
    scale_by_powers(model, band, *this);
    if (model.ambient.size() != 0) {
      const auto& roots = observation.bands[band].ambient;
      add_ambient(roots[kSpherical], (1 - model.cylindrical) * model.ambient(band), *this);
      add_ambient(roots[kCylindrical], model.cylindrical * model.ambient(band), *this);
    }
    factor = partners = columns;
    if (model.peaks() != 0) add_peaks(*observation.manifold, model, *this);
  }
}

}  // namespace vernier::fit
