#include "scan/drift.h"

#include <algorithm>
#include <optional>

#include "numeric/eigenpairs.h"

namespace vernier::scan {
namespace {

// A step is so many times what chance turns, and what the calmer quarter of the run does.
constexpr double kStepOverChance = 4;
constexpr double kSharp = 10;

// Of what a run has outside its strongest direction, the share that a drift must explain.
constexpr double kLeastDrift = 0.7;

// `sums` are running ones, of what each bin has along one direction. Returns the bins before the
// plainest step.
std::optional<Index> step_in(const Eigen::Ref<const Matrix>& sums, double noise, const Bins& bins) {
  const Index size = sums.cols() - 1;
  std::optional<Index> step;
  double plainest = 1;
  Vector below(sums.rows());
  Vector above(sums.rows());
  for (Index width = 2; 5 * width <= size; width *= 2) {
    const double floor = noise * static_cast<double>(width);
    const double per_snapshot = static_cast<double>(sums.rows() - 1) / bins.snapshots(width);
    const auto chance_at = [&](double power) {
      return per_snapshot * floor * (power + floor) / square(power);
    };
    std::vector<double> turns;
    std::vector<double> chances;
    for (Index at = width; at + width <= size; ++at) {
      below = sums.col(at) - sums.col(at - width);
      above = sums.col(at + width) - sums.col(at);
      const double low = below.norm() + 1e-9 * floor;
      const double high = above.norm() + 1e-9 * floor;
      turns.push_back(1 - std::norm(below.dot(above)) / square(low * high));
      chances.push_back(chance_at(low) + chance_at(high));
    }
    std::vector<double> sorted = turns;
    const auto calm = sorted.begin() + std::ssize(sorted) / 4;
    std::ranges::nth_element(sorted, calm);
    for (std::size_t i = 0; i < turns.size(); ++i) {
      const double plainness = turns[i] / (kAlike + kStepOverChance * chances[i] + kSharp * *calm);
      if (plainness <= plainest) continue;
      plainest = plainness;
      step = width + static_cast<Index>(i);
    }
  }
  return step;
}

Eigenpairs eigenpairs_in(const std::vector<Index>& bins, Residual& residual) {
  Matrix sum = Matrix::Zero(residual.bins().sensors(), residual.bins().sensors());
  for (const Index bin : bins) sum += residual.covariance(bin);
  return eigenpairs_of(sum);
}

// Each bin's strongest direction holds more than that of all together: by chance, and by a drift.
// A second transmitter adds to the other directions instead.
bool drifts_in(const std::vector<Index>& heard, const Eigenpairs& all, Residual& residual) {
  const Bins& bins = residual.bins();
  const Index m = bins.sensors();
  if (m < 3) return false;
  const double noise = all.values.tail(m - 2).mean();
  if (all.values(0) < kSharp * noise || all.values(1) < bins.noise_edge(std::ssize(heard)) * noise)
    return false;
  double gained = -all.values(0) - static_cast<double>(m - 1) * noise / bins.snapshots(1);
  for (const Index bin : heard) {
    const Vector own = residual.strongest_from(bin, all.vectors.col(0));
    gained += own.dot(residual.covariance(bin).lazyProduct(own)).real();
  }
  return gained > kLeastDrift * (all.values(1) - noise);
}

}  // namespace

// The bin at a step may hold both sides, and is left out.
Range up_to_steps(Range range, Index peak, const Vector& direction, double noise,
                  Residual& residual) {
  const Bins& bins = residual.bins();
  const Index origin = range.first;
  Matrix sums = Matrix::Zero(direction.size(), range.size() + 1);
  for (Index bin = range.first; bin < range.end; ++bin) {
    auto sum = sums.col(bin - origin + 1) = sums.col(bin - origin);
    if (!bins.is_blind(bin) && !residual.is_warped(bin))
      sum += residual.covariance(bin).lazyProduct(direction) - noise * direction;
  }
  while (const auto step =
             step_in(sums.middleCols(range.first - origin, range.size() + 1), noise, bins)) {
    const Index at = range.first + *step;
    range = peak < at ? Range{range.first, std::max(at - 1, peak + 1)}
                      : Range{std::min(at + 1, peak), range.end};
  }
  return range;
}

Heading heading_of(Range range, Residual& residual) {
  std::vector<Index> heard;
  for (Index bin = range.first; bin < range.end; ++bin) {
    if (!residual.bins().is_blind(bin)) heard.push_back(bin);
  }
  const Eigenpairs all = eigenpairs_in(heard, residual);
  const bool is_whole =
      std::erase_if(heard, [&](Index bin) { return residual.is_warped(bin); }) == 0;
  return {all.vectors.col(0),
          2 * std::ssize(heard) > range.size() &&
              drifts_in(heard, is_whole ? all : eigenpairs_in(heard, residual), residual)};
}

}  // namespace vernier::scan
