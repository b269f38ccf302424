#include "track/hold.h"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <functional>
#include <utility>

#include "numeric/circle.h"
#include "ruler/places.h"
#include "track/policy.h"

namespace vernier {
namespace {

using namespace tracking;
using Track = Tracker::Track;

// The gate, in standard deviations. Error bars are rough in a window that holds little of a burst.
constexpr double kGateBars = 5;

// Kalman's update for a rate that is measured as 0, with this variance. Returns what it keeps.
double doubt_rate(Track& track, double variance) {
  const double spread = track.rate_variance + variance;
  const double kept = variance / spread;
  track.position = track.position - track.covariance / spread * track.rate;
  track.variance = std::max(track.variance - square(track.covariance) / spread, 0.0);
  track.rate = kept * track.rate;
  track.covariance *= kept;
  track.rate_variance *= kept;
  return kept;
}

}  // namespace

Leash::Leash(double lobe, double radian)
    : lobe_(lobe),
      reach_(std::min(kNear * lobe, kNearAngle * radian)),
      most_doubt_(std::min(kFar * lobe, 2 * kNearAngle * radian) / kGateBars) {}

// Unless it surely moves, a source is expected to be found within the reach.
Track Leash::carried(Track track, double silence, double speed) const {
  if (silence <= 0) return track;
  const double usual = square(reach_ / 4 / silence);
  const bool is_settled = track.hits >= kSettledHits;
  if (track.hits == 1) {
    track.rate_variance = usual;
  } else if (!is_settled || square(speed / kSureBars) < track.rate_variance) {
    if (!is_settled) track.rate_variance += square(speed);
    speed *= doubt_rate(track, usual);
  }
  track.advance(silence, lobe_, speed);
  return track;
}

Track Leash::halted(Track track, double silence, double speed) const {
  track.rate = {};
  track.rate_variance += square(speed);
  return carried(track, silence, 0);
}

double Leash::gate(const Track& track, double variance) const {
  variance +=
      track.hits < kSettledHits ? track.variance : std::min(track.variance, square(most_doubt_));
  return std::clamp(kGateBars * std::sqrt(variance), reach_, (kNear + kFar) * lobe_);
}

// The window that last heard a source may have done so at its very end.
void release_silent(Span window, double hold, std::vector<Track>& tracks) {
  std::erase_if(tracks, [&](const Track& track) {
    return track.misses > 0 && window.middle - track.last_seen - window.length > hold;
  });
  const auto recency = [](const Track& track) { return std::pair(track.last_seen, track.id); };
  std::vector<std::pair<double, std::uint64_t>> silent;
  for (const Track& track : tracks) {
    if (track.misses > 0) silent.push_back(recency(track));
  }
  if (silent.size() <= kMostHeld) return;
  const auto first_too_old = silent.begin() + kMostHeld;
  std::ranges::nth_element(silent, first_too_old, std::greater());
  std::erase_if(tracks, [&](const Track& track) {
    return track.misses > 0 && recency(track) <= *first_too_old;
  });
}

void put_back_silent(const std::vector<Track>& before, std::vector<Track>& tracks) {
  for (std::size_t t = 0; t < tracks.size(); ++t) {
    if (tracks[t].misses == 0) continue;
    tracks[t] = before[t];
    ++tracks[t].misses;
  }
}

}  // namespace vernier
