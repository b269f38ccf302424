#include "radar/finding.h"

#include <algorithm>

namespace vernier::radar {
namespace {

constexpr double kUnresolved = 0.5;  // lobes

bool merge(const Manifold& manifold, const Finding::Found& other, Finding::Found& own) {
  if (manifold.lobes_between(own.direction, other.direction) > kUnresolved ||
      own.motion != other.motion)
    return false;
  const Eigen::Vector2d gap(manifold.step_between(own.direction, other.direction).data());
  const auto bar_of = [&](const Finding::Found& found) {
    return std::sqrt(gap.dot(found.covariance * gap));
  };
  if (2 * (bar_of(own) + bar_of(other)) < gap.squaredNorm()) return false;
  const double share = other.amplitudes.squaredNorm() /
                       (own.amplitudes.squaredNorm() + other.amplitudes.squaredNorm());
  own.direction = manifold.moved(own.direction, {share * gap(0), share * gap(1)});
  // A manifold's phases count from the array's middle, where the two add up as they are.
  own.amplitudes += other.amplitudes;
  if (other.covariance.trace() < own.covariance.trace()) own.covariance = other.covariance;
  own.covariance *=
      std::min(square(kUnresolved / 2 * manifold.lobe()) / own.covariance.trace(), 1.0);
  own.covariance += share * (1 - share) * gap * gap.transpose();
  return true;
}

}  // namespace

void merge_unresolved(const Manifold& manifold, Finding& finding) {
  auto& targets = finding.targets;
  for (auto other = targets.end(); other != targets.begin();) {
    --other;
    if (std::any_of(targets.begin(), other,
                    [&](Finding::Found& own) { return merge(manifold, *other, own); }))
      other = targets.erase(other);
  }
}

}  // namespace vernier::radar
