#include "fit/likelihood.h"

#include <algorithm>
#include <utility>

#include "fit/diffuse.h"
#include "fit/known_noise.h"

namespace vernier::fit {
namespace {

// The diagonal of aᴴ b, where that is real.
RealVector column_overlaps(const Matrix& a, const Matrix& b) {
  RealVector overlaps(a.cols());
  for (Index c = 0; c < a.cols(); ++c) overlaps(c) = a.col(c).dot(b.col(c)).real();
  return overlaps;
}

Matrix residual_of(const Band& band, const Signals& signals) {
  const RealVector amplitudes = signals.whitening.cwiseInverse();
  const Matrix factor = amplitudes.asDiagonal() * signals.factor;
  Matrix residual = band.covariance;
  subtract_outer(factor, factor, residual);
  if (!signals.peaks.empty())
    residual -= amplitudes.asDiagonal() * signals.spread * amplitudes.asDiagonal();
  residual.diagonal().setZero();
  return residual;
}

}  // namespace

Likelihood::Likelihood(const Observation& observation, Model model, Budget& budget)
    : observation_(&observation), budget_(&budget), model_(std::move(model)) {
  parts_.reserve(observation.bands.size());
  for (const Band& band : observation.bands) {
    Signals signals(observation, static_cast<Index>(parts_.size()), model_);
    const double of_diffuse = model_.diffuse ? absorb_diffuse(band, signals) : 0;
    Precision precision(signals.factor, signals.spread, sharp_ ? *sharp_ : band.covariance,
                        signals.whitening);
    const double cost = of_diffuse + precision.cost() - 2 * signals.whitening.array().log().sum();
    (band.has_full_rank() ? misfit_.tested : misfit_.untested) +=
        signals.degenerate ? kInfinity : band.snapshots * (cost - band.perfect_cost);
    budget.spend(
        (model_.coherent ? 4 : 1) *
        product_work(observation.sensors(), signals.columns.cols() + signals.spread.cols()));
    for (const Signals::Peak& peak : signals.peaks)
      budget.spend(observation.manifold->spread_work(model_.waves[peak.wave].level));
    parts_.push_back({std::move(signals), std::move(precision)});
  }
  if (observation.known_noise != 0) misfit_.untested += known_noise_cost(observation, model_);
}

// A weak part may be taken from R in place of being added to C, which keeps C of low rank. The
// misfit is then that against what is left.
double Likelihood::absorb_diffuse(const Band& band, const Signals& signals) {
  Matrix residual = residual_of(band, signals);
  sharp_ = std::make_shared<Matrix>(band.covariance);
  const double cost = model_.diffuse->absorb(residual, *sharp_);
  const auto root = cholesky(*sharp_);
  budget_->spend(product_work(residual.rows(), residual.rows() / 4));
  if (!root) return kInfinity;
  return cost + band.perfect_cost - log_det_cholesky(*root) - static_cast<double>(residual.rows());
}

// Coherent amplitudes follow any change within their waves' span, so only the rest of it counts.
Matrix Likelihood::outside(const Part& part, const Matrix& columns) const {
  if (!model_.coherent) return columns;
  return columns - product(part.signals.span, inner(part.signals.span, columns));
}

Forms Likelihood::forms(Index band, bool of_echoes) const {
  const Part& part = parts_[band];
  const auto& [signals, precision] = part;
  const Index m = observation_->sensors();
  Forms forms{{}, {}, observation_->bands[band].scale, observation_->bands[band].snapshots};
  if (!model_.coherent) {
    forms.measured = precision.sandwich();
    forms.expected = precision.matrix();
  } else {
    const Matrix leak = outside(part, precision.measured_times(signals.span));
    forms.expected = outside(part, Matrix::Identity(m, m));
    forms.measured =
        of_echoes ? outer(product(leak, inner(signals.span, precision.times(signals.span))), leak)
                  : outside(part, outside(part, precision.measured()).adjoint());
    // Keeps the ratio finite at the waves that there are.
    forms.expected.diagonal().array() += 1e-3;
  }
  for (Index j = 0; j < m; ++j) {
    for (Index i = 0; i < m; ++i) {
      const Complex gains = times(std::conj(signals.response(i)), signals.response(j));
      forms.measured(i, j) = times(forms.measured(i, j), gains);
      forms.expected(i, j) = times(forms.expected(i, j), gains);
    }
  }
  budget_->spend(3 * product_work(m, signals.columns.cols() + 4));
  return forms;
}

// A power p gains q p / (1 + s p) - ln(1 + s p). A coherent wave also gains all that correlates
// with the others, whatever its size.
std::vector<Offer> Likelihood::offers(std::span<const Direction> directions,
                                      const Matrix& inverse) const {
  const auto count = static_cast<Index>(directions.size());
  std::vector<Offer> offers;
  for (const Direction& direction : directions)
    offers.push_back({direction, RealVector(model_.noise.size())});
  Matrix steering(observation_->sensors(), count);
  Matrix slopes(steering.rows(), model_.axes);
  for (Index b = 0; b < model_.noise.size(); ++b) {
    const auto& [signals, precision] = parts_[b];
    const Band& band = observation_->bands[b];
    for (Index c = 0; c < count; ++c)
      observation_->manifold->steer(directions[c], band.scale, steering.col(c), slopes);
    steering.array().colwise() *= signals.response.array();
    RealVector ceilings = RealVector::Constant(count, kInfinity);
    if (inverse.size() != 0) {
      const Matrix raw = signals.whitening.cwiseInverse().asDiagonal() * steering;
      ceilings = column_overlaps(raw, product(inverse, raw)).cwiseInverse();
    }
    const Matrix heard = outside(parts_[b], steering);
    const Matrix weighted = precision.times(heard);
    const Matrix echoed = precision.measured_times(weighted);
    RealVector shared = RealVector::Zero(count);
    if (model_.coherent) {
      const Matrix leak = echoed - outside(parts_[b], echoed);
      shared = column_overlaps(leak, precision.times(leak));
    }
    for (Index c = 0; c < count; ++c) {
      const double s = std::max(heard.col(c).dot(weighted.col(c)).real(), 1e-12);
      const double q = weighted.col(c).dot(echoed.col(c)).real() - shared(c);
      const auto gain_at = [&](double p) {
        return band.snapshots * (shared(c) / s + q * p / (1 + s * p) - std::log1p(s * p));
      };
      const double power = std::max(q / s - 1, 0.0) / s;
      offers[c].powers(b) = std::max(power, 1e-3 / s);
      offers[c].gain += gain_at(power);
      offers[c].credible += gain_at(std::min(power, ceilings(c)));
    }
    budget_->spend(product_work(steering.rows(), count));
  }
  return offers;
}

Matrix Likelihood::pulls(Index band) const {
  const auto& [signals, precision] = parts_[band];
  const Matrix weighted = precision.times(signals.partners);
  const Matrix left = precision.times(precision.measured_times(weighted)) - weighted;
  Matrix pulls = Matrix::Zero(left.rows(), model_.size());
  for (Index c = 0; c < std::ssize(signals.members); ++c) {
    for (Index i = 0; i < left.rows(); ++i) {
      const Complex pull = times(left(i, c), std::conj(signals.columns(i, c)));
      pulls(i, signals.members[c].wave) += signals.members[c].mirrored ? std::conj(pull) : pull;
    }
  }
  if (signals.peaks.empty()) return pulls;
  const Matrix residual = precision.sandwich() - precision.matrix();
  for (const Signals::Peak& peak : signals.peaks)
    pulls.col(peak.wave) = row_overlaps(residual, peak.covariance) * (peak.twin ? 2 : 1);
  return pulls;
}

// To first order, a width w adds a source of the relative power w², whose steering vector is the
// point's slope. The point's own power and direction take up the part of that along itself.
Widening Likelihood::widening_by_slope() const {
  const auto& [signals, precision] = parts_[0];
  Matrix slopes = signals.slopes;
  const Matrix heard = precision.times(signals.columns);
  for (Index c = 0; c < slopes.cols(); ++c) {
    const Index own = c / model_.axes;
    slopes.col(c) -= signals.columns.col(own) * (heard.col(own).dot(slopes.col(c)) /
                                                 heard.col(own).dot(signals.columns.col(own)));
  }
  const Matrix weighted = precision.times(slopes);
  const RealVector s = column_overlaps(slopes, weighted);
  const RealVector q = column_overlaps(weighted, precision.measured_times(weighted));
  budget_->spend(product_work(slopes.rows(), 2 * slopes.cols()));
  Widening best;
  for (Index c = 0; c < s.size(); ++c) {
    const Index wave = signals.members[c / model_.axes].wave;
    const double gain = observation_->bands[0].snapshots * model_.waves[wave].sources() *
                        gain_of_ratio(q(c) / s(c));
    if (gain > best.gain) best = {wave, std::sqrt((q(c) / s(c) - 1) / s(c)), gain};
  }
  return best;
}

RealMatrix Likelihood::peaks_in_beams() const {
  const auto& [signals, precision] = parts_[0];
  Matrix steering(observation_->sensors(), model_.size());
  Matrix slopes(steering.rows(), model_.axes);
  for (Index w = 0; w < model_.size(); ++w)
    observation_->manifold->steer(model_.waves[w].direction, 1, steering.col(w), slopes);
  const Matrix beams =
      precision.times(signals.response.asDiagonal() * steering).colwise().normalized();
  RealMatrix heard = RealMatrix::Zero(model_.size(), model_.size());
  for (const Signals::Peak& peak : signals.peaks) {
    const Matrix& own = peak.covariance;
    heard.row(peak.wave) =
        column_overlaps(beams, product(peak.twin ? own + own.conjugate() : own, beams)).cwiseMax(0);
  }
  return heard;
}

ErrorTest Likelihood::test_errors() const {
  RealMatrix score = RealMatrix::Zero(observation_->sensors(), kFaults);
  RealMatrix information = score;
  for (Index b = 0; b < model_.noise.size(); ++b) {
    const auto& [signals, precision] = parts_[b];
    const double n = observation_->bands[b].snapshots;
    const Vector z = pulls(b).rowwise().sum();
    const Eigen::ArrayXd w = precision.diagonal();
    Eigen::ArrayXd levels = 1 + signals.factor.rowwise().squaredNorm().array();
    if (!signals.peaks.empty()) levels += signals.spread.diagonal().real().array();
    const Eigen::ArrayXd of_phase = 2 * (w * levels - 1);
    score.col(kGain) += 2 * n * z.real();
    score.col(kPhase) += 2 * n * z.imag();
    score.col(kLogNoise) += n * (precision.sandwich_diagonal() - w.matrix());
    information.col(kGain).array() += n * (of_phase + 4 * (1 - w).square());
    information.col(kPhase).array() += n * of_phase;
    information.col(kLogNoise).array() += n * w.square();
  }
  ErrorTest test;
  for (Index i = 0; i < score.size(); ++i) {
    const double posterior = information(i) + 1 / square(policy::kUsualSpread[i / score.rows()]);
    test.gain += square(score(i)) / (2 * posterior);
    test.by_chance += information(i) / (2 * posterior);
  }
  return test;
}

Matrix Likelihood::residual(Index band) const {
  return residual_of(observation_->bands[band], parts_[band].signals);
}

double Likelihood::roughness() const {
  double left = 0;
  double whole = 0;
  for (Index b = 0; b < model_.noise.size(); ++b) {
    const Matrix& measured = sharp_ ? *sharp_ : observation_->bands[b].covariance;
    const double own = measured.squaredNorm() - measured.diagonal().squaredNorm();
    const double wrong = (residual(b) + measured - observation_->bands[b].covariance).squaredNorm();
    whole += own;
    // One band with a tone that is yet to be found can be off by any factor.
    left += observation_->wide() ? std::min(wrong, measured.squaredNorm()) : wrong;
  }
  return whole > 0 ? std::sqrt(left / whole) : 0;
}

}  // namespace vernier::fit
