#include "array/aliases.h"

#include <algorithm>
#include <span>

namespace vernier {
namespace {

constexpr std::size_t kMostAliases = 128;

// Turns by which a phase may miss, and no real array could tell.
constexpr double kSamePhase = 2e-3;

// Error bars by which noise can carry an alias past the edge of the sky, and the most that this may
// be.
constexpr double kBarsPastEdge = 4;
constexpr double kMostSlack = 0.1;

Place in_plane(const Sky& sky, const Place& vector) {
  return vector - dot(vector, sky.front()) * sky.front();
}

// The vectors in a flat array's plane that turn every sensor's phase by whole turns, and are no
// longer than the sky is wide. Any of them does so for two short baselines, which gives the
// candidates.
std::vector<Place> periods_of(const PlacesManifold& manifold) {
  std::vector<Place> periods;
  if (manifold.wide() || !manifold.outline().is_flat()) return periods;
  const auto baselines = std::span(manifold.baselines()).subspan(1);
  const Place a = std::ranges::min(baselines, {}, [](const Place& p) { return dot(p, p); });
  const auto across = [&](const Place& p) { return p - dot(p, a) / dot(a, a) * a; };
  const Place b = std::ranges::min(baselines, {}, [&](const Place& p) {
    return std::pair(length_of(across(p)) < 0.1 * length_of(p), dot(p, p));
  });
  const bool in_line = length_of(across(b)) < 1e-6 * length_of(b);
  const Place by_b = in_line ? Place{} : 1 / dot(across(b), across(b)) * across(b);
  const Place by_a = 1 / dot(a, a) * (a - dot(a, b) * by_b);
  const auto most_a = static_cast<int>((2 + kMostSlack) * length_of(a));
  const auto most_b = in_line ? 0 : static_cast<int>((2 + kMostSlack) * length_of(b));
  for (int i = -most_a; i <= most_a; ++i) {
    for (int j = -most_b; j <= most_b; ++j) {
      const Place period = i * by_a + j * by_b;
      const auto keeps_phase = [&](const Place& p) {
        return std::abs(wrap(dot(p, period))) < kSamePhase;
      };
      if ((i != 0 || j != 0) && length_of(period) < 2 + kMostSlack &&
          std::ranges::all_of(baselines, keeps_phase))
        periods.push_back(period);
    }
  }
  return periods;
}

// In degrees of azimuth; 0 within it, or if there is none.
double distance_from(const std::optional<Sector>& sector, const Direction& direction) {
  if (!sector) return 0;
  double width = sector->high_deg - sector->low_deg;
  if (width < 0) width += 360;
  const double off = 360 * wrap((azimuth_of(direction) - sector->low_deg - width / 2) / 360);
  return std::max(std::abs(off) - width / 2, 0.0);
}

}  // namespace

Aliases::Aliases(const PlacesManifold& manifold, const std::optional<Sector>& sector)
    : manifold_(manifold), sky_(manifold.sky()), sector_(sector), periods_(periods_of(manifold)) {}

std::vector<Direction> Aliases::of(const Sighting& sighting) const {
  const std::array<Place, 2> tangents = sky_.tangents(sighting.direction);
  double variance = 0;
  for (Index axis = 0; axis < sky_.axes(); ++axis)
    variance += sighting.covariance(axis, axis) * square(length_of(in_plane(sky_, tangents[axis])));
  const double slack = std::min(kBarsPastEdge * std::sqrt(variance), kMostSlack) + 1e-9;
  std::vector<Direction> all = {sighting.direction};
  for (const Place& period : periods_) {
    if (const auto alias = shifted(sighting.direction, period, slack)) all.push_back(*alias);
  }
  std::ranges::stable_sort(all, std::greater(), [&](const Direction& direction) {
    return std::abs(dot(direction, sky_.front()));
  });
  const Direction own = all[0];
  for (const Direction& rival : sighting.rivals) {
    const auto is_it = [&](const Direction& known) {
      return manifold_.lobes_between(known, rival) < 0.25;
    };
    if (manifold_.double_of(own) || std::ranges::none_of(all, is_it)) all.push_back(rival);
  }
  std::ranges::transform(all, all.begin(), [&](const Direction& each) { return usual_side(each); });
  if (const Direction image = sky_.mirrored(all[0]);
      manifold_.has_lost_depth() && sky_.contains(image))
    all.push_back(image);
  std::ranges::stable_sort(all, {},
                           [&](const Direction& each) { return distance_from(sector_, each); });
  all.resize(std::min(all.size(), kMostAliases + 1));
  return all;
}

bool Aliases::are_ambiguous(const std::vector<Direction>& directions) const {
  return directions.size() > 1 &&
         (distance_from(sector_, directions[0]) > 0 || distance_from(sector_, directions[1]) == 0);
}

std::optional<Direction> Aliases::shifted(const Direction& direction, const Place& period,
                                          double slack) const {
  const Place level = in_plane(sky_, direction + period);
  if (length_of(level) > 1 + slack) return std::nullopt;
  const Place alias = level + std::sqrt(std::max(1 - dot(level, level), 0.0)) * sky_.front();
  for (const Place& side : {alias, sky_.mirrored(alias)}) {
    const Direction nearest = sky_.nearest(side);
    if (length_of(in_plane(sky_, nearest) - level) <= slack) return nearest;
  }
  return std::nullopt;
}

// A flat array's front, unless the elevations or the sector speak for its back.
Direction Aliases::usual_side(const Direction& direction) const {
  if (!manifold_.outline().is_flat()) return direction;
  const Direction front = sky_.beside(manifold_.outline().normal, direction);
  const Direction back = sky_.mirrored(front);
  if (!sky_.contains(front) || !sky_.contains(back))
    return sky_.contains(front) ? front : direction;
  const bool is_behind = distance_from(sector_, back) == 0 && distance_from(sector_, front) > 1e-6;
  return is_behind ? back : front;
}

}  // namespace vernier
