#include "radar/descent.h"

#include <algorithm>
#include <utility>

namespace vernier::radar {
namespace {

constexpr int kMostSteps = 30;
constexpr double kFirstDamping = 0.03;
constexpr double kMostDamping = 100;

// Of a curvature, beside its own diagonal. It keeps what the data do not fix finite.
constexpr double kRidge = 1e-10;

}  // namespace

Descent::Descent(const Aperture& aperture, Index snapshots, Index most)
    : manifold_(aperture.manifold),
      here_(aperture, snapshots, most),
      there_(here_),
      curvature_(3 * most, 3 * most),
      pull_(3 * most),
      root_(3 * most, 3 * most),
      step_(3 * most),
      is_pinned_(3 * most) {}

// Cholesky's, in place and with the diagonal inverted. A pinned parameter has a row of zeros.
void Descent::factor(double damping) {
  for (Index j = 0; j < here_.parameters(); ++j) {
    for (Index i = j; i < here_.parameters(); ++i) {
      double sum = curvature_(i, j) * (i == j ? 1 + damping : 1);
      for (Index k = 0; k < j; ++k) sum -= root_(i, k) * root_(j, k);
      if (i != j) {
        root_(i, j) = sum * root_(j, j);
      } else {
        root_(j, j) =
            is_pinned_[j] ? 0 : 1 / std::sqrt(std::max({sum, kRidge * curvature_(j, j), 1e-100}));
      }
    }
  }
}

void Descent::substitute(RealVector& x) const {
  const Index count = here_.parameters();
  for (Index i = 0; i < count; ++i) {
    for (Index k = 0; k < i; ++k) x(i) -= root_(i, k) * x(k);
    x(i) *= root_(i, i);
  }
  for (Index i = count; i-- > 0;) {
    for (Index k = i + 1; k < count; ++k) x(i) -= root_(k, i) * x(k);
    x(i) *= root_(i, i);
  }
}

// Returns what the whole step promises, and shortens it to the room that its targets have.
double Descent::solve(const std::vector<Target>& targets, double damping) {
  constexpr double kNoRoom = 1e-9;
  const Index axes = manifold_.axes();
  const Index count = here_.parameters();
  std::fill(is_pinned_.begin(), is_pinned_.end(), false);
  while (true) {
    factor(damping);
    step_.head(count) = pull_.head(count);
    substitute(step_);
    double share = 1;
    bool has_pinned = false;
    for (Index t = 0; t < std::ssize(targets); ++t) {
      const auto [below, above] = manifold_.room(targets[t].direction, 0);
      for (Index axis = 0, p = t * axes; axis < axes; ++axis, ++p) {
        const double room = step_(p) < 0 ? -below[axis] : above[axis];
        if (std::abs(step_(p)) <= room) continue;
        if (room < kNoRoom) has_pinned = is_pinned_[p] = true;
        share = std::min(share, room / std::abs(step_(p)));
      }
    }
    if (has_pinned) continue;
    const double promise = step_.head(count).dot(pull_.head(count));
    step_.head(count) *= share;
    return promise;
  }
}

void Descent::move(std::vector<Target>& targets) const {
  const Index axes = manifold_.axes();
  for (Index t = 0; t < std::ssize(targets); ++t) {
    Target& target = targets[t];
    target.direction =
        manifold_.moved(target.direction, {step_(t * axes), axes == 2 ? step_(t * axes + 1) : 0});
    if (here_.motions() != 0) target.motion = wrap(target.motion + step_(here_.motion_of(t)));
  }
}

void Descent::descend(const Matrix& snapshots, Scene& scene, double share, double least) {
  scene.squares = here_.project(snapshots, scene.targets);
  if (!std::isfinite(scene.squares)) return;
  here_.linearize(curvature_, pull_);
  double damping = 0;
  for (int i = 0; i < kMostSteps && damping < kMostDamping; ++i) {
    if (!(solve(scene.targets, damping) > std::max(share * scene.squares, least))) return;
    move(trial_ = scene.targets);
    const double squares = there_.project(snapshots, trial_);
    if (!(squares < scene.squares)) {
      damping = std::max(10 * damping, kFirstDamping);
      continue;
    }
    damping /= 10;
    scene.squares = squares;
    std::swap(scene.targets, trial_);
    std::swap(here_, there_);
    here_.linearize(curvature_, pull_);
  }
}

RealMatrix Descent::covariance() {
  const Index count = here_.parameters();
  std::fill(is_pinned_.begin(), is_pinned_.end(), false);
  factor(0);
  RealMatrix covariance(count, count);
  for (Index p = 0; p < count; ++p) {
    step_.setZero();
    step_(p) = 0.5;
    substitute(step_);
    covariance.col(p) = step_.head(count);
  }
  return covariance;
}

}  // namespace vernier::radar
