#include "estimate/span_fit.h"

#include <limits>
#include <utility>

#include "numeric/eigenpairs.h"

namespace vernier {
namespace {

Matrix steering_of(const RealVector& positions, const std::vector<Line>& lines) {
  Matrix steering(positions.size(), count_sources(lines));
  Index column = 0;
  for (const Line& line : lines) {
    for (Index i = 0; i < positions.size(); ++i)
      steering(i, column) = turn(line.frequency * positions(i));
    if (line.twin) steering.col(column + 1) = steering.col(column).conjugate();
    column += line.sources();
  }
  return steering;
}

}  // namespace

SpanFit::SpanFit(const ml::Observation& seen, std::vector<Line> lines, Index most_rank)
    : seen_(&seen),
      lines_(std::move(lines)),
      most_rank_(most_rank),
      steering_(steering_of(seen.positions, lines_)),
      basis_(steering_),
      cost_(std::numeric_limits<double>::infinity()) {
  const auto m = static_cast<double>(seen.sensors());
  double rest = seen.covariance.trace().real();
  if (!lines_.empty()) {
    // Lines that nearly coincide would model a slope with two huge, opposite amplitudes.
    const auto root = cholesky(inner(steering_, steering_));
    if (!root || root->diagonal().cwiseAbs2().minCoeff() < 1e-3 * m) return;
    const Matrix inverse_root = invert_lower(*root);
    basis_ = outer(steering_, inverse_root);
    const auto [values, vectors] = eigenpairs_of(inner(basis_, product(seen.covariance, basis_)));
    Index rank = 0;
    while (rank < std::min(most_rank, values.size()) &&
           values(rank) * (m - static_cast<double>(rank)) > rest)
      rest -= values(rank++);
    strengths_ = values.head(rank);
    signals_ = product(basis_, vectors.leftCols(rank));
    shares_ = inner(inverse_root, vectors.leftCols(rank));
  }
  noise_ = std::max(rest / (m - static_cast<double>(rank())), seen.loading);
  cost_ = strengths_.array().log().sum() + (m - static_cast<double>(rank())) * std::log(noise_);
  Index row = 0;
  for (Line& line : lines_) {
    // An empty matrix has no memory to take a row of.
    line.power =
        rank() == 0 ? 0 : shares_.row(row).cwiseAbs2().dot((strengths_.array() - noise_).matrix());
    row += line.sources();
  }
}

Matrix SpanFit::outside() const {
  return Matrix::Identity(basis_.rows(), basis_.rows()) - outer(basis_, basis_);
}

// With D the steering vectors' derivatives outside the span, Z the shares and w = 1/noise - 1/λ:
// the score is 2 Re diag(Z w Uᴴ R D), and the information 2 Re (Dᴴ D) ∘ (Z w (λ - noise) Zᴴ)ᵀ.
SpanFit::Slopes SpanFit::slopes() const {
  Matrix derivatives = Complex(0, kTwoPi) * (seen_->positions.asDiagonal() * steering_);
  derivatives -= product(basis_, inner(basis_, derivatives));
  const RealVector weights = 1 / noise_ - strengths_.cwiseInverse().array();
  const Matrix weighted = shares_ * weights.asDiagonal();
  const Matrix pull = product(weighted, inner(product(seen_->covariance, signals_), derivatives));
  const Matrix signal =
      outer(weighted * (strengths_.array() - noise_).matrix().asDiagonal(), shares_);
  const Matrix gram = inner(derivatives, derivatives);

  std::vector<std::pair<Index, double>> members;  // each column's line, and how it moves with it
  for (const Line& line : lines_) {
    const Index l = &line - lines_.data();
    members.emplace_back(l, line.fixed ? 0 : 1);
    if (line.twin) members.emplace_back(l, -1);
  }
  const auto count = static_cast<Index>(lines_.size());
  Slopes slopes{RealVector::Zero(count), RealMatrix::Zero(count, count)};
  for (Index a = 0; a < gram.rows(); ++a) {
    const auto [line, sign] = members[a];
    slopes.score(line) += 2 * sign * pull(a, a).real();
    for (Index b = 0; b < gram.rows(); ++b) {
      slopes.information(line, members[b].first) +=
          2 * sign * members[b].second * (gram(a, b) * signal(b, a)).real();
    }
  }
  return slopes;
}

SpanFit SpanFit::refined() const {
  constexpr int kMaxSteps = 40;
  constexpr double kTolerance = 1e-4;  // nats
  SpanFit fit = *this;
  for (int i = 0; i < kMaxSteps && fit.rank() > 0 && !seen_->out_of_time(); ++i) {
    const auto [score, information] = fit.slopes();
    RealVector step = solve_cholesky(steady_cholesky(information), score);
    if (seen_->snapshots * step.dot(score) < kTolerance) break;
    const double before = fit.cost_;
    for (int halving = 0; halving < 10 && !(fit.cost_ < before); ++halving, step /= 2) {
      std::vector<Line> moved = fit.lines_;
      for (Index l = 0; l < step.size(); ++l)
        moved[l].frequency = wrap(moved[l].frequency + step(l));
      if (SpanFit trial(*seen_, std::move(moved), most_rank_); trial.cost_ < before)
        fit = std::move(trial);
    }
    if (!(fit.cost_ < before)) break;
  }
  return fit;
}

RealVector SpanFit::variances() const {
  if (rank() == 0) return RealVector::Ones(static_cast<Index>(lines_.size()));
  return invert_lower(steady_cholesky(slopes().information)).colwise().squaredNorm().transpose() /
         seen_->snapshots;
}

}  // namespace vernier
