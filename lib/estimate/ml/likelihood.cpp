#include "estimate/ml/likelihood.h"

#include <span>
#include <utility>

namespace vernier::ml {
namespace {

RealVector whitening_of(const Model& model, const Observation& seen) {
  RealVector whitening = RealVector::Constant(seen.sensors(), 1 / std::sqrt(model.noise));
  for (std::size_t i = 0; i < seen.noise_shape.size(); ++i)
    whitening(static_cast<Index>(i)) /= std::sqrt(seen.noise_shape[i]);
  for (Index i = 0; i < model.errors.rows(); ++i) {
    whitening(i) *= std::exp(-model.errors(i, kLogNoise) / 2);
  }
  return whitening;
}

Vector response_of(const Model& model, const RealVector& whitening) {
  Vector response = whitening.cast<Complex>();
  for (Index i = 0; i < model.errors.rows(); ++i) {
    response(i) *= model.gain(i);
  }
  return response;
}

Matrix signals_of(const Model& model, const RealVector& positions, const Vector& response) {
  Matrix signals(positions.size(), model.columns());
  Index column = 0;
  for (const Line& line : model.lines) {
    const double amplitude = std::sqrt(line.blur != 0 ? line.power / 2 : line.power);
    for (Index i = 0; i < positions.size(); ++i) {
      const Complex steering = amplitude * turn((line.frequency + line.blur) * positions(i));
      signals(i, column) = response(i) * steering;
      if (line.twin) signals(i, column + 1) = response(i) * std::conj(steering);
      if (line.blur != 0)
        signals(i, column + 1) =
            response(i) * amplitude * turn((line.frequency - line.blur) * positions(i));
    }
    column += line.columns();
  }
  return signals;
}

// Every derivative of C, but the one by the noise, is a sum of terms  c u vᴴ + conj(c) v uᴴ,
// where u and v are columns of a common basis. One formula then serves all parameters.
struct Term {
  Index parameter;
  Index u;
  Index v;
  Complex c;
};

// The basis is [X | I | X Xᴴ | ∂X/∂f], without the middle two for an ideal array.
// Every v lies before the last part.
Matrix basis_for(const Model& model, const RealVector& positions, const Matrix& signals) {
  const Index m = signals.rows();
  const Index k = signals.cols();
  Matrix basis(m, 2 * k + (model.ideal() ? 0 : 2 * m));
  basis.leftCols(k) = signals;
  if (!model.ideal()) {
    basis.middleCols(k, m).setIdentity();
    basis.middleCols(k + m, m) = outer(signals, signals);
  }
  basis.rightCols(k) = positions.asDiagonal() * signals;
  return basis;
}

std::vector<Term> terms_for(const Model& model, bool real) {
  const Index k = model.columns();
  const Index m = model.errors.rows();
  std::vector<Term> terms;
  terms.reserve(2 * k + kFaults * m);
  Index column = 0;
  for (Index l = 0; l < model.line_count(); ++l) {
    const Line& line = model.lines[l];
    for (int member = 0; member < line.columns(); ++member, ++column) {
      terms.push_back({Model::power_at(l), column, column, 0.5});
      if (line.fixed) continue;
      const Complex rate(0, line.twin && member == 1 ? -kTwoPi : kTwoPi);
      terms.push_back({Model::frequency_at(l), k + 2 * m + column, column, rate});
    }
  }
  for (Index i = 0; i < m; ++i) {
    const Complex rate = model.gain(i) == 0.0 ? 0 : 1.0 / model.gain(i);
    terms.push_back({model.error_at(kGain, i), k + i, k + m + i, rate});
    if (!real) terms.push_back({model.error_at(kPhase, i), k + i, k + m + i, Complex(0, 1) * rate});
    terms.push_back({model.error_at(kLogNoise, i), k + i, k + i, 0.5});
  }
  return terms;
}

}  // namespace

Likelihood::Likelihood(const Observation& seen, Model model)
    : seen_(&seen),
      model_(std::move(model)),
      whitening_(whitening_of(model_, seen)),
      response_(response_of(model_, whitening_)),
      signals_(signals_of(model_, seen.positions, response_)),
      precision_(signals_, seen.covariance, whitening_) {}

double Likelihood::misfit() const {
  double log_noise = static_cast<double>(seen_->sensors()) * std::log(model_.noise);
  if (!model_.ideal()) log_noise += model_.errors.col(kLogNoise).sum();
  for (const double level : seen_->noise_shape) log_noise += std::log(level);
  return precision_.cost() + log_noise - seen_->perfect_cost;
}

Slopes Likelihood::slopes() const {
  const Matrix basis = basis_for(model_, seen_->positions, signals_);
  const Matrix weighted = precision_.times(basis);
  const Matrix gram = inner(basis, weighted);
  const Matrix echoed =
      precision_.measured_times(weighted.leftCols(basis.cols() - signals_.cols()));

  const Index size = model_.parameters();
  const Index noise = model_.noise_at();
  Slopes slopes{RealVector::Zero(size), {}};
  RealMatrix half = RealMatrix::Zero(size, size);
  const std::vector<Term> terms = terms_for(model_, seen_->real);
  for (const Term& a : terms) {
    const Complex residual = echoed.col(a.v).dot(weighted.col(a.u)) - gram(a.v, a.u);
    slopes.score(a.parameter) += 2 * (a.c * residual).real();
    half(a.parameter, noise) += 2 * (a.c * weighted.col(a.v).dot(weighted.col(a.u))).real();
    // Each pair of terms is met once, and the transpose is added below.
    for (const Term& b : std::span(terms.data(), &a + 1)) {
      const Complex trace = times(b.c, times(std::conj(gram(b.u, a.v)), gram(b.v, a.u))) +
                            times(std::conj(times(b.c, gram(b.v, a.v))), gram(b.u, a.u));
      half(b.parameter, a.parameter) += (&b == &a ? 1 : 2) * times(a.c, trace).real();
    }
  }
  slopes.information = half + half.transpose();
  const Precision::NoiseSlope by_noise = precision_.noise_slope();
  slopes.score(noise) = by_noise.score;
  slopes.information(noise, noise) = by_noise.information;
  return slopes;
}

Forms Likelihood::forms() const {
  Forms forms{precision_.sandwich(), precision_.matrix()};
  for (Index j = 0; j < response_.size(); ++j) {
    for (Index i = 0; i < response_.size(); ++i) {
      const Complex gains = times(std::conj(response_(i)), response_(j));
      forms.measured(i, j) = times(forms.measured(i, j), gains);
      forms.expected(i, j) = times(forms.expected(i, j), gains);
    }
  }
  return forms;
}

}  // namespace vernier::ml
