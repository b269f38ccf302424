#include "estimate/clusters.h"

#include <algorithm>
#include <numeric>

#include "array/peak_shape.h"

namespace vernier {
namespace {

// Of a pair, the positive one counts.
double place_of(const Line& line) { return line.twin ? std::abs(line.frequency) : line.frequency; }

// The widths are those of the parts' cores.
void absorb(Cluster& cluster, Index part, const Line& line) {
  const double offset = wrap(place_of(line) - cluster.frequency);
  const double share = line.power / (cluster.power += line.power);
  cluster.frequency = wrap(cluster.frequency + share * offset);
  cluster.width = std::sqrt((1 - share) * (square(cluster.width) + share * square(offset)) +
                            share * square(line.width));
  cluster.parts.push_back(part);
}

// Its moments follow from the parts', whose errors largely cancel in them.
void add_errors(const std::vector<Line>& lines, const RealMatrix& covariance, Cluster& cluster) {
  const Index count = std::ssize(lines);
  RealVector by_centre = RealVector::Zero(covariance.rows());
  RealVector by_variance = by_centre;
  double variance = 0;
  for (const Index part : cluster.parts) {
    const Line& line = lines[part];
    const double share = line.power / cluster.power;
    const double offset = wrap(place_of(line) - cluster.frequency);
    const double own = square(rms_width(line.shape, line.width));
    by_centre(part) = place_of(line) == line.frequency ? share : -share;
    by_centre(count + part) = share * offset;
    by_variance(part) = 2 * offset * by_centre(part);
    variance += by_variance(count + part) = share * (own + square(offset));
    if (line.width == 0) continue;
    const auto earlier = std::ranges::count_if(lines.begin(), lines.begin() + part, &Line::width);
    by_variance(2 * count + 1 + earlier) = share * own;
  }
  for (const Index part : cluster.parts)
    by_variance(count + part) -= variance * lines[part].power / cluster.power;
  const auto std_along = [&](const RealVector& slope) {
    return std::sqrt(std::max(slope.dot(covariance * slope), 0.0));
  };
  cluster.width = std::sqrt(variance);
  cluster.frequency_std = std_along(by_centre);
  cluster.width_std = std_along(by_variance) / (2 * cluster.width);
}

}  // namespace

// Peaks of like widths make one hump while they are closer than those together. A part that is
// much sharper only trims the hump if it is faint, and lower than the hump as the array sees both.
bool belongs(const Cluster& cluster, const Line& line, double distance, double lobe, int axes) {
  constexpr double kAlike = 4;
  constexpr double kFoot = 3;  // widths
  constexpr double kFaint = 0.15;
  if (line.width > kAlike * cluster.width) return false;
  if (kAlike * line.width > cluster.width && distance < cluster.width + line.width) return true;
  const auto breadth = [&](double width) { return std::hypot(lobe, std::sqrt(kTwoPi) * width); };
  const double share = line.power / cluster.power;
  return distance < kFoot * cluster.width && share < kFaint &&
         2 * share * std::pow(breadth(cluster.width) / breadth(line.width), axes) < 1;
}

std::vector<Cluster> clusters_of(const std::vector<Line>& lines, const RealMatrix& covariance,
                                 double lobe) {
  std::vector<Index> left(lines.size());
  std::iota(left.begin(), left.end(), 0);
  // A real line at an edge has no twin to keep the spectrum even.
  std::erase_if(left, [&](Index l) { return lines[l].fixed; });
  std::ranges::sort(left, std::greater(), [&](Index l) { return lines[l].power; });
  std::vector<Cluster> clusters;
  for (const Index head : std::vector(left)) {
    if (lines[head].width == 0 || std::ranges::count(left, head) == 0) continue;
    Cluster cluster{{head}, lines[head].power, place_of(lines[head]), lines[head].width};
    std::erase(left, head);
    const auto is_part = [&](Index l) {
      return belongs(cluster, lines[l], std::abs(wrap(place_of(lines[l]) - cluster.frequency)),
                     lobe);
    };
    for (auto part = std::ranges::find_if(left, is_part); part != left.end();
         part = std::ranges::find_if(left, is_part)) {
      absorb(cluster, *part, lines[*part]);
      left.erase(part);
    }
    if (cluster.parts.size() == 1) continue;
    add_errors(lines, covariance, cluster);
    clusters.push_back(std::move(cluster));
  }
  return clusters;
}

}  // namespace vernier
