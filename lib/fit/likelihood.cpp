#include "fit/likelihood.h"

#include <algorithm>
#include <utility>

namespace vernier::fit {
namespace {

// Operations: of a product with R or W, and what any band takes however small it is.
double product_work(Index sensors, Index columns) {
  constexpr double kOverhead = 1e4;
  return kOverhead + 3.0 * static_cast<double>(sensors * (sensors + 100) * (columns + 1));
}

// The diagonal of aᴴ b, where that is real.
RealVector column_overlaps(const Matrix& a, const Matrix& b) {
  RealVector overlaps(a.cols());
  for (Index c = 0; c < a.cols(); ++c) overlaps(c) = a.col(c).dot(b.col(c)).real();
  return overlaps;
}

// Every derivative of C, but the one by the noise, is a sum of terms  c u vᴴ + conj(c) v uᴴ,
// where u and v are columns of a common basis. One formula then serves all parameters.
struct Term {
  Index parameter;
  Index u;
  Index v;
  Complex c;
};

// The columns that are mirrored, or the others, with zeros for the rest.
Matrix only(const Signals& signals, Matrix columns, bool mirrored) {
  for (Index c = 0; c < columns.cols(); ++c) {
    if (signals.members[c].mirrored != mirrored) columns.col(c).setZero();
  }
  return columns;
}

// The basis is [V | V Bᴴ | I | D], without the middle two for an ideal array. With real samples
// V Bᴴ comes twice, for the mirrored columns and the others.
struct Basis {
  Basis(const Signals& signals, Index errors, bool real)
      : heard(signals.slopes.cols()),
        units(heard + (real ? 2 : 1) * errors),
        slopes(units + errors),
        columns(signals.slopes.rows(), slopes + heard) {
    columns.leftCols(heard) = signals.partners;
    for (Index at = heard; at < units; at += errors)
      columns.middleCols(at, errors) =
          outer(signals.partners, only(signals, signals.columns, at > heard));
    columns.middleCols(units, errors).setIdentity();
    columns.rightCols(heard) = signals.slopes;
  }

  Index heard;  // where each later part begins
  Index units;
  Index slopes;
  Matrix columns;
};

std::vector<Term> terms_for(const Model& model, const Signals& signals, const Basis& basis) {
  const Layout layout(model);
  std::vector<Term> terms;
  terms.reserve(3 * basis.slopes);
  for (Index c = 0; c < basis.heard; ++c) {
    const Index w = signals.members[c].wave;
    if (!model.coherent) terms.push_back({layout.power(w), c, c, 0.5});
    if (!model.waves[w].fixed) terms.push_back({Layout::direction(w), basis.slopes + c, c, 1});
    if (model.waves[w].width != 0)
      terms.push_back({layout.width(w), basis.slopes + c, c, signals.members[c].side});
  }
  for (Index i = 0; i < layout.sensors; ++i) {
    const Index unit = basis.units + i;
    for (Index v = basis.heard + i; v < basis.units; v += layout.sensors) {
      terms.push_back({layout.error(kGain, i), unit, v, 1});
      terms.push_back(
          {layout.error(kPhase, i), unit, v, Complex(0, v == basis.heard + i ? 1 : -1)});
    }
    terms.push_back({layout.error(kLogNoise, i), unit, unit, 0.5});
  }
  return terms;
}

}  // namespace

Likelihood::Likelihood(const Observation& observation, Model model, Budget& budget)
    : observation_(&observation), budget_(&budget), model_(std::move(model)) {
  parts_.reserve(observation.bands.size());
  for (const Band& band : observation.bands) {
    Signals signals(observation, static_cast<Index>(parts_.size()), model_);
    Precision precision(signals.factor, band.covariance, signals.whitening);
    const double cost = precision.cost() - 2 * signals.whitening.array().log().sum();
    (band.has_full_rank() ? misfit_.tested : misfit_.untested) +=
        signals.degenerate ? kInfinity : band.snapshots * (cost - band.perfect_cost);
    budget.spend((model_.coherent ? 4 : 1) *
                 product_work(observation.sensors(), signals.slopes.cols()));
    parts_.push_back({std::move(signals), std::move(precision)});
  }
}

// Coherent amplitudes follow any change within their waves' span, so only the rest of it counts.
Matrix Likelihood::outside(const Part& part, const Matrix& columns) const {
  if (!model_.coherent) return columns;
  return columns - product(part.signals.span, inner(part.signals.span, columns));
}

// With ⟨a, b⟩ = aᴴ W b, the information of two terms is
// 2 Re c₁ (c₂ ⟨v₁, u₂⟩ ⟨v₂, u₁⟩ + conj(c₂) ⟨v₁, v₂⟩ ⟨u₂, u₁⟩).
Slopes Likelihood::slopes(Index band) const {
  const auto& [signals, precision] = parts_[band];
  const Layout layout(model_);
  Basis basis(signals, layout.sensors, observation_->real);
  auto movers = basis.columns.rightCols(basis.columns.cols() - basis.units);
  if (model_.coherent) movers = outside(parts_[band], movers);
  const Matrix weighted = precision.times(basis.columns);
  const Matrix gram = inner(basis.columns, weighted);
  const Matrix echoed = precision.measured_times(weighted.leftCols(basis.units));

  const Index size = layout.power(0, 1);
  Slopes slopes{RealVector::Zero(size), {}};
  RealMatrix half = RealMatrix::Zero(size, size);
  const std::vector<Term> terms = terms_for(model_, signals, basis);
  for (const Term& a : terms) {
    if (a.v < echoed.cols()) {
      const Complex residual = echoed.col(a.v).dot(weighted.col(a.u)) - gram(a.v, a.u);
      slopes.score(a.parameter) += 2 * times(a.c, residual).real();
    }
    if (!model_.coherent) {
      half(a.parameter, layout.noise()) +=
          2 * times(a.c, weighted.col(a.v).dot(weighted.col(a.u))).real();
    }
    // Each pair of terms is met once, and the transpose is added below.
    for (const Term& b : std::span(terms.data(), &a + 1)) {
      const Complex trace = times(b.c, times(std::conj(gram(b.u, a.v)), gram(b.v, a.u))) +
                            times(std::conj(times(b.c, gram(b.v, a.v))), gram(b.u, a.u));
      half(b.parameter, a.parameter) += (&b == &a ? 1 : 2) * times(a.c, trace).real();
    }
  }
  slopes.information = half + half.transpose();
  const RealVector by_noise = precision.sandwich_diagonal() - precision.diagonal();
  slopes.score.segment(layout.error(kLogNoise, 0), layout.sensors) = by_noise.head(layout.sensors);
  if (!model_.coherent) {
    slopes.score(layout.noise()) = by_noise.sum();
    slopes.information(layout.noise(), layout.noise()) = precision.squared_norm();
  }
  budget_->spend(product_work(weighted.rows(), weighted.cols()) + 40 * square(1.0 * terms.size()));
  return slopes;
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
  budget_->spend(3 * product_work(m, signals.slopes.cols() + 4));
  return forms;
}

// A power p gains q p / (1 + s p) - ln(1 + s p). A coherent wave also gains all that correlates
// with the others, whatever its size.
std::vector<Offer> Likelihood::offers(std::span<const Direction> directions,
                                      const Matrix& inverse) const {
  const auto count = static_cast<Index>(directions.size());
  std::vector<Offer> offers;
  for (const Direction direction : directions)
    offers.push_back({direction, RealVector(model_.noise.size())});
  Matrix steering(observation_->sensors(), count);
  Vector slope(steering.rows());
  for (Index b = 0; b < model_.noise.size(); ++b) {
    const auto& [signals, precision] = parts_[b];
    const Band& band = observation_->bands[b];
    for (Index c = 0; c < count; ++c)
      observation_->manifold->steer(directions[c], band.scale, steering.col(c), slope);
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
  for (Index c = 0; c < left.cols(); ++c) {
    for (Index i = 0; i < left.rows(); ++i) {
      const Complex pull = times(left(i, c), std::conj(signals.columns(i, c)));
      pulls(i, signals.members[c].wave) += signals.members[c].mirrored ? std::conj(pull) : pull;
    }
  }
  return pulls;
}

ErrorTest Likelihood::test_errors() const {
  RealMatrix score = RealMatrix::Zero(observation_->sensors(), kFaults);
  RealMatrix information = score;
  for (Index b = 0; b < model_.noise.size(); ++b) {
    const auto& [signals, precision] = parts_[b];
    const double n = observation_->bands[b].snapshots;
    const Vector z = pulls(b).rowwise().sum();
    const Eigen::ArrayXd w = precision.diagonal();
    const Eigen::ArrayXd of_phase =
        2 * (w * (1 + signals.factor.rowwise().squaredNorm().array()) - 1);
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

double Likelihood::roughness() const {
  double left = 0;
  double whole = 0;
  for (std::size_t b = 0; b < parts_.size(); ++b) {
    const Matrix factor =
        parts_[b].signals.whitening.cwiseInverse().asDiagonal() * parts_[b].signals.factor;
    Matrix residual = observation_->bands[b].covariance;
    whole += residual.squaredNorm() - residual.diagonal().squaredNorm();
    subtract_outer(factor, factor, residual);
    left += residual.squaredNorm() - residual.diagonal().squaredNorm();
  }
  return whole > 0 ? std::sqrt(std::max(left, 0.0) / whole) : 0;
}

}  // namespace vernier::fit
