#include "radar/significance.h"

#include <algorithm>

namespace vernier::radar {
namespace {

// A manifold counts so many cells to a lobe, on each axis.
constexpr double kManifoldCellsPerLobe = 8;

double log_factorial(Index count) {
  double sum = 0;
  for (Index i = 2; i <= count; ++i) sum += std::log(static_cast<double>(i));
  return sum;
}

}  // namespace

Significance::Significance(const Aperture& aperture, Index snapshots)
    : aperture_(aperture),
      snapshots_(snapshots),
      log_lobes_(aperture.manifold.log_cells() -
                 static_cast<double>(aperture.manifold.axes()) * std::log(kManifoldCellsPerLobe)) {}

double Significance::freedom(Index count) const {
  return static_cast<double>(snapshots_ * (aperture_.sensors() - count)) -
         static_cast<double>(count * aperture_.manifold.axes() + aperture_.motions(count)) / 2;
}

Index Significance::determinable() const {
  Index count = 0;
  while (count < kMostTargets && freedom(count + 1) > 0) ++count;
  return count;
}

// By the volume of a tube about the targets' manifold (Hotelling). With an unknown noise, the
// chance at one place falls as (after / before) to the power of the freedom that is left, and with
// a known one as exp(-fall / noise). Each further real parameter multiplies it by the root of the
// fall.
double Significance::nats(Index few, double before, Index more, double after) const {
  const double left = freedom(more);
  const double used = freedom(few) - left;
  const auto noise_of = [&](double squares, double numbers) {
    return std::clamp(squares / numbers, least_noise_, most_noise_);
  };
  const auto cost = [&](double squares) {
    const double noise = noise_of(squares, left);
    return left * std::log(noise) + squares / noise;
  };
  const double fall = std::max((before - after) / noise_of(before, left + used / 2), used);
  const Index added = more - few;
  const auto angles = static_cast<double>(added * aperture_.manifold.axes());
  const double places = static_cast<double>(added) * log_lobes_ - log_factorial(added) -
                        angles / 2 * std::log(static_cast<double>(added)) +
                        static_cast<double>(aperture_.motions(more) - aperture_.motions(few)) *
                            std::log(aperture_.transmitters);
  return cost(before) - cost(after) - places - (used - 1) * std::log(fall) +
         log_factorial(added * snapshots_ - 1);
}

}  // namespace vernier::radar
