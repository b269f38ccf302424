// The score and the information of a likelihood.
#include <span>

#include "fit/known_noise.h"
#include "fit/likelihood.h"

namespace vernier::fit {
namespace {

// Every derivative of C, but those by the noise and the peaks, is a sum of terms  c u vᴴ + conj(c)
// v uᴴ, where u and v are columns of a common basis. One formula then serves all parameters.
struct Term {
  Index parameter;
  Index u;
  Index v;
  Complex c;
};

// The columns that are mirrored, or the others, with zeros for the rest.
Matrix only(const Signals& signals, Matrix columns, bool mirrored) {
  for (Index c = 0; c < columns.cols(); ++c) {
    if ((c < std::ssize(signals.members) && signals.members[c].mirrored) != mirrored)
      columns.col(c).setZero();
  }
  return columns;
}

// The basis is [V | V Bᴴ | I | D], without the middle two for an ideal array. With real samples
// V Bᴴ comes twice, for the mirrored columns and the others. It includes the peaks.
struct Basis {
  Basis(const Signals& signals, Index errors, bool real)
      : heard(signals.columns.cols()),
        units(heard + (real ? 2 : 1) * errors),
        slopes(units + errors),
        columns(signals.slopes.rows(), slopes + signals.slopes.cols()) {
    columns.leftCols(heard) = signals.partners;
    for (Index at = heard; at < units; at += errors) {
      auto part = columns.middleCols(at, errors);
      part = outer(signals.partners, only(signals, signals.columns, at > heard));
      for (const Signals::Peak& peak : signals.peaks) {
        if (at == heard) part += peak.covariance;
        if (at > heard && peak.twin) part += peak.covariance.conjugate();
      }
    }
    columns.middleCols(units, errors).setIdentity();
    columns.rightCols(signals.slopes.cols()) = signals.slopes;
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
  const Index members = std::ssize(signals.members);
  for (Index c = members; c < basis.heard; ++c) terms.push_back({layout.ambient(), c, c, 0.5});
  for (Index c = 0; c < members; ++c) {
    const Index w = signals.members[c].wave;
    if (!model.coherent) terms.push_back({layout.power(w), c, c, 0.5});
    for (Index axis = 0; axis < model.axes && !model.waves[w].fixed; ++axis)
      terms.push_back({layout.direction(w, axis), basis.slopes + c * model.axes + axis, c, 1});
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

// A peak's derivatives are whole matrices. `weighted` is W times the terms' basis. Half of the
// information is added, as for the terms.
void add_peaks(const Signals& signals, const Precision& precision, const Layout& layout,
               const Model& model, const std::vector<Term>& terms, const Matrix& weighted,
               RealVector& score, RealMatrix& half) {
  const Matrix inverse = precision.matrix();
  const Matrix residual = precision.sandwich() - inverse;
  std::vector<std::pair<Index, Matrix>> earlier;  // W ∂C
  const auto add = [&](Index parameter, const Matrix& slope) {
    score(parameter) = overlap(residual, slope);
    const Matrix& own = earlier.emplace_back(parameter, product(inverse, slope)).second;
    const Matrix turned = own.adjoint();
    for (const auto& [other, theirs] : earlier)
      half(other, parameter) += overlap(turned, theirs) / (other == parameter ? 2 : 1);
    half(parameter, layout.noise()) += overlap(own, inverse);
    if (terms.empty()) return;
    const Matrix pushed = product(slope, weighted);
    for (const Term& term : terms) {
      half(term.parameter, parameter) +=
          2 * times(term.c, weighted.col(term.v).dot(pushed.col(term.u))).real();
    }
  };
  for (const Signals::Peak& peak : signals.peaks) {
    const auto add_both = [&](Index parameter, const Matrix& slope) {
      peak.twin ? add(parameter, slope + slope.conjugate()) : add(parameter, slope);
    };
    for (Index axis = 0; axis < model.axes && !model.waves[peak.wave].fixed; ++axis)
      add_both(layout.direction(peak.wave, axis), peak.by_direction.at(axis));
    add_both(layout.width(peak.wave), peak.by_width);
    add_both(layout.power(peak.wave), peak.covariance);
  }
}

}  // namespace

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
  if (const auto peaks = static_cast<Index>(signals.peaks.size())) {
    add_peaks(signals, precision, layout, model_, terms, weighted, slopes.score, half);
    budget_->spend(product_work(weighted.rows(),
                                (2 + model_.axes) * peaks * (weighted.rows() + weighted.cols())));
  }
  slopes.information = half + half.transpose();
  const RealVector by_noise = precision.sandwich_diagonal() - precision.diagonal();
  slopes.score.segment(layout.error(kLogNoise, 0), layout.sensors) = by_noise.head(layout.sensors);
  if (!model_.coherent) {
    slopes.score(layout.noise()) = by_noise.sum();
    slopes.information(layout.noise(), layout.noise()) = precision.squared_norm();
  }
  if (observation_->known_noise != 0) add_known_noise(*observation_, model_, band, slopes);
  budget_->spend(product_work(weighted.rows(), weighted.cols()) + 40 * square(1.0 * terms.size()));
  return slopes;
}

}  // namespace vernier::fit
