#include "radar/projection.h"

#include <limits>

#include "numeric/phasor.h"

namespace vernier::radar {
namespace {

// Targets with less of their own than this would model a slope with two huge, opposite amplitudes.
constexpr double kLeastShare = 1e-3;

// a conj(b)
Complex times_conj(Complex a, Complex b) { return times(a, std::conj(b)); }

}  // namespace

Projection::Projection(const Aperture& aperture, Index snapshots, Index most)
    : aperture_(&aperture),
      snapshots_(snapshots),
      axes_(aperture.manifold.axes()),
      moves_(aperture.transmitters > 1),
      slopes_(axes_ + (moves_ ? 1 : 0)),
      columns_(aperture.sensors(), most * (1 + slopes_) + snapshots),
      gram_(columns_.cols(), columns_.cols()),
      amplitudes_(most, snapshots) {}

void Projection::steer(Index index, const Target& target) {
  const Index first = targets_ + snapshots_ + index * slopes_;
  aperture_->manifold.steer(target.direction, 1, columns_.col(index),
                            columns_.middleCols(first, axes_));
  Complex moved = 1;
  for (Index i = 0, own = 0; i < columns_.rows(); ++i) {
    if (aperture_->turns[i] != own) {
      own = aperture_->turns[i];
      moved = phasor(target.motion * static_cast<double>(own));
    }
    const Complex gain = aperture_->weights(i) * moved;
    const Complex heard = columns_(i, index) = times(columns_(i, index), gain);
    for (Index c = first; c < first + axes_; ++c) columns_(i, c) = times(columns_(i, c), gain);
    if (moves_)
      columns_(i, first + axes_) =
          kTwoPi * static_cast<double>(own) * Complex(-heard.imag(), heard.real());
  }
}

bool Projection::eliminate(Index columns) {
  const double least = kLeastShare * aperture_->weights.squaredNorm();
  for (Index t = 0; t < targets_; ++t) {
    if (!(gram_(t, t).real() > least)) return false;
    const double scale = 1 / std::sqrt(gram_(t, t).real());
    for (Index row = t; row < columns; ++row) gram_(row, t) *= scale;
    for (Index column = t + 1; column < columns; ++column) {
      for (Index row = column; row < columns; ++row)
        gram_(row, column) -= times_conj(gram_(row, t), gram_(column, t));
    }
  }
  return true;
}

double Projection::project(const Matrix& snapshots, std::span<const Target> targets) {
  targets_ = std::ssize(targets);
  for (Index t = 0; t < targets_; ++t) steer(t, targets[t]);
  columns_.middleCols(targets_, snapshots_) = snapshots;
  const Index columns = targets_ * (1 + slopes_) + snapshots_;
  for (Index column = 0; column < columns; ++column) {
    for (Index row = column; row < columns; ++row)
      gram_(row, column) = columns_.col(row).dot(columns_.col(column));
  }
  if (!eliminate(columns)) return std::numeric_limits<double>::infinity();
  double squares = 0;
  for (Index s = 0; s < snapshots_; ++s) {
    squares += gram_(targets_ + s, targets_ + s).real();
    for (Index t = targets_; t-- > 0;) {
      Complex sum = std::conj(gram_(targets_ + s, t));
      for (Index later = t + 1; later < targets_; ++later)
        sum -= times_conj(amplitudes_(later, s), gram_(later, t));
      amplitudes_(t, s) = sum / gram_(t, t).real();
    }
  }
  return std::max(squares, 0.0);
}

Index Projection::parameter_of(Index slope) const {
  const Index target = slope / slopes_;
  const Index axis = slope % slopes_;
  return axis < axes_ ? target * axes_ + axis : motion_of(target);
}

// The amplitudes follow any change within A's span, so only the rest of a slope counts.
void Projection::linearize(RealMatrix& curvature, RealVector& pull) const {
  curvature.topLeftCorner(parameters(), parameters()).setZero();
  pull.head(parameters()).setZero();
  const Index first = targets_ + snapshots_;
  for (Index a = 0, of_a = 0; a < targets_ * slopes_; ++a, of_a = a / slopes_) {
    const Index p = parameter_of(a);
    for (Index s = 0; s < snapshots_; ++s)
      pull(p) += times_conj(gram_(first + a, targets_ + s), amplitudes_(of_a, s)).real();
    for (Index b = 0; b <= a; ++b) {
      const Index q = parameter_of(b);
      Complex product;
      for (Index s = 0; s < snapshots_; ++s)
        product += times_conj(amplitudes_(b / slopes_, s), amplitudes_(of_a, s));
      curvature(std::max(p, q), std::min(p, q)) +=
          (p == q && a != b ? 2 : 1) * times(gram_(first + a, first + b), product).real();
    }
  }
}

void Projection::split(Matrix& parts) const {
  for (Index c = 0; c < targets_ + snapshots_; ++c) {
    parts.col(c) = columns_.col(c);
    for (Index t = 0; t < std::min(c, targets_); ++t)
      parts.col(c) -= std::conj(gram_(c, t)) * parts.col(t);
    if (c < targets_) parts.col(c) /= gram_(c, c).real();
  }
}

}  // namespace vernier::radar
