#include "fit/quadratic.h"

#include <algorithm>
#include <utility>

namespace vernier::fit {
namespace {

// Of the diagonal: leaves at rest what the data cannot determine.
constexpr double kRidge = 1e-12;

// Likewise: holds a parameter on its bound.
constexpr double kPin = 1e10;

}  // namespace

Quadratic::Quadratic(const Observation& observation, const Likelihood& likelihood, Budget& budget)
    : layout_(likelihood.model()),
      budget_(&budget),
      score_(RealVector::Zero(layout_.size())),
      diagonal_(layout_.size()),
      shared_(RealMatrix::Zero(layout_.shared(), layout_.shared())),
      local_(layout_.shared() + layout_.local, layout_.bands * layout_.local) {
  const Index shared = layout_.shared();
  const Index local = layout_.local;
  for (Index b = 0; b < layout_.bands; ++b) {
    const auto [score, information] = likelihood.slopes(b);
    const double n = observation.bands[b].snapshots;
    score_.head(shared) += n * score.head(shared);
    score_.segment(layout_.power(0, b), local) = n * score.tail(local);
    shared_ += n * information.topLeftCorner(shared, shared);
    local_.middleCols(b * local, local) = n * information.rightCols(local);
    for (Index i = 0; i < local; ++i)
      diagonal_(layout_.power(i, b)) = n * information(shared + i, shared + i);
  }
  for (Index i = 0; i < shared; ++i) diagonal_(i) = shared_(i, i);
  diagonal_ = diagonal_.cwiseMax(1e-30);
}

RealVector Quadratic::prior_weights(const Fit& fit) const {
  RealVector weights = RealVector::Zero(layout_.size());
  for (Index fault = 0; fault < kFaults; ++fault) {
    for (Index i = 0; i < layout_.sensors; ++i)
      weights(layout_.error(fault, i)) = fit.precision(fault, i) / fit.worth;
  }
  return weights;
}

// Cholesky's method, on each band's own parameters first.
Quadratic::Factors Quadratic::factor(const RealVector& diagonal) const {
  const Index shared = layout_.shared();
  Factors factors{local_, shared_};
  for (Index c = 0; c < local_.cols(); ++c) {
    const Index own = c % layout_.local;
    auto column = factors.local.col(c);
    column(shared + own) = diagonal(shared + c);
    for (Index j = c - own; j < c; ++j)
      column -= factors.local(shared + own, j) * factors.local.col(j);
    const double pivot = std::max(column(shared + own), kRidge * diagonal(shared + c));
    column(shared + own) = pivot;
    column /= std::sqrt(pivot);
    column.segment(shared, own).setZero();
  }
  if (shared == 0) return factors;
  factors.shared.diagonal() = diagonal.head(shared);
  const auto coupling = factors.local.topRows(shared);
  factors.shared.noalias() -= coupling * coupling.transpose();
  budget_->spend(2e3 +
                 square(1.0 * shared + 10) * static_cast<double>(shared + 4 * local_.cols()) / 2);
  for (double ridge = kRidge; ridge < 1e4; ridge *= 100) {
    if (auto root = cholesky(factors.shared)) return {std::move(factors.local), *std::move(root)};
    factors.shared.diagonal() += ridge * diagonal.head(shared);
  }
  factors.shared = (kPin * diagonal.head(shared)).cwiseSqrt().asDiagonal();
  return factors;
}

RealVector Quadratic::solve(const Factors& factors, RealVector x) const {
  const Index shared = layout_.shared();
  const auto band_of = [&](Index c) {
    return x.segment(shared + c - c % layout_.local, layout_.local);
  };
  const auto pivot_of = [&](Index c) { return factors.local(shared + c % layout_.local, c); };
  for (Index c = 0; c < local_.cols(); ++c) {
    const double value = x(shared + c) / pivot_of(c);
    x.head(shared) -= value * factors.local.col(c).head(shared);
    band_of(c) -= value * factors.local.col(c).tail(layout_.local);
    x(shared + c) = value;
  }
  x.head(shared) = solve_cholesky(factors.shared, x.head(shared));
  for (Index c = local_.cols() - 1; c >= 0; --c) {
    const double value = std::exchange(x(shared + c), 0);
    x(shared + c) = (value - factors.local.col(c).head(shared).dot(x.head(shared)) -
                     factors.local.col(c).tail(layout_.local).dot(band_of(c))) /
                    pivot_of(c);
  }
  return x;
}

double Quadratic::curvature_along(const RealVector& change) const {
  const Index shared = layout_.shared();
  double sum = change.head(shared).dot(shared_.lazyProduct(change.head(shared)));
  for (Index c = 0; c < local_.cols(); ++c) {
    const auto band = change.segment(shared + c - c % layout_.local, layout_.local);
    sum += change(shared + c) * (2 * local_.col(c).head(shared).dot(change.head(shared)) +
                                 local_.col(c).tail(layout_.local).dot(band));
  }
  return sum;
}

// Parameters that would pass a bound are held on it, and the rest are solved again.
Quadratic::Step Quadratic::step(const Fit& fit, double damping, const Bounds& bounds) const {
  constexpr int kRounds = 4;
  const RealVector prior = prior_weights(fit);
  RealVector descent = score_;
  const Index first = layout_.error(0, 0);
  for (Index i = 0; i < kFaults * layout_.sensors; ++i)
    descent(first + i) -= prior(first + i) * fit.model.errors(i);

  RealVector diagonal = (diagonal_ + prior) * (1 + kRidge + damping);
  RealVector pull = descent;
  RealVector change;
  bool pinned = true;
  for (int round = 0; round < kRounds && pinned; ++round) {
    change = solve(factor(diagonal), pull);
    pinned = false;
    for (Index i = 0; i < change.size(); ++i) {
      const double allowed = std::clamp(change(i), bounds.low(i), bounds.high(i));
      if (square(change(i) - allowed) * diagonal_(i) > 1e-6 && diagonal(i) < kPin * diagonal_(i)) {
        diagonal(i) = kPin * diagonal_(i);
        pull(i) = diagonal(i) * allowed;
        pinned = true;
      }
      change(i) = allowed;
    }
  }
  const double curvature = curvature_along(change) + prior.dot(change.cwiseAbs2());
  const double promise = change.dot(descent) - curvature / 2;
  return {std::move(change), promise};
}

// The errors come last, so the corner of the factor belongs to their marginal posterior.
void Quadratic::describe(Fit& fit) const {
  const RealVector prior = prior_weights(fit);
  const RealMatrix root = factor((diagonal_ + prior) * (1 + kRidge)).shared;
  const RealMatrix inverse = invert_lower(root);
  const RealVector variances = inverse.colwise().squaredNorm();
  budget_->spend(std::pow(root.rows(), 3));
  fit.variances = variances.head(layout_.error(0, 0)) / fit.worth;
  fit.covariances.resize(layout_.axes == 2 ? layout_.waves : 0);
  for (Index w = 0; w < fit.covariances.size(); ++w) {
    fit.covariances(w) =
        inverse.col(layout_.direction(w, 0)).dot(inverse.col(layout_.direction(w, 1))) / fit.worth;
  }
  if (fit.model.errors_rest) return;
  fit.occam = 0;
  fit.determined = {};
  for (Index at = layout_.error(0, 0); at < layout_.shared(); ++at) {
    fit.occam += std::log(square(root(at, at)) / prior(at)) / 2;
    fit.determined[(at - layout_.error(0, 0)) / layout_.sensors] +=
        std::max(1 - prior(at) * variances(at), 0.0);
  }
}

RealMatrix Quadratic::covariance(const Fit& fit, const std::vector<Index>& parameters) const {
  const Factors factors = factor((diagonal_ + prior_weights(fit)) * (1 + kRidge));
  RealMatrix covariance(parameters.size(), parameters.size());
  for (Index c = 0; c < covariance.cols(); ++c) {
    const RealVector column = solve(factors, RealVector::Unit(layout_.size(), parameters[c]));
    for (Index r = 0; r < covariance.rows(); ++r)
      covariance(r, c) = column(parameters[r]) / fit.worth;
  }
  return covariance;
}

}  // namespace vernier::fit
