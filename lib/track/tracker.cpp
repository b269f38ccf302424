#include "track/tracker.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "numeric/circle.h"
#include "ruler/places.h"
#include "track/channel.h"
#include "track/hold.h"
#include "track/policy.h"

namespace vernier {
namespace {

using namespace tracking;

constexpr double kNoMatch = 1e9;

// A scan's transmitters take turns on a channel, so there even one that was just heard is held.
bool is_held(const Tracker::Track& track, double hold) {
  return hold != 0 && (track.misses > 0 || has_channel(track));
}

bool has_faded(const Tracker::Track& track, double now, double window_length) {
  if (track.hits < kSettledHits) return track.misses > kSettledHits;
  return track.misses > kLongestFade && now - track.last_seen >= 2 * window_length;
}

}  // namespace

void Tracker::restore(State state, const std::vector<Source>& latest) {
  state_ = std::move(state);
  for (Track& track : state_.tracks) {
    for (const Source& source : latest) {
      if (source.id == track.id && !track.unwrapped) follow_alias(track, source);
    }
  }
}

Positions::Offset Tracker::offset_of(const Track& track, const Source& source) const {
  return positions_.offset(track.position, track.unwrapped, source);
}

// Moves a track that is not wrapped to the alias at which its source is reported.
void Tracker::follow_alias(Track& track, const Source& source) const {
  if (!positions_.are_unwrapped()) return;
  const Positions::Offset offset = offset_of(track, source);
  if (offset.to_alias || !track.unwrapped) track.position = positions_.of(source) - offset.step;
  track.unwrapped = true;
}

std::vector<Tracker::Track> Tracker::advanced_to(double middle) const {
  std::vector<Track> tracks = state_.tracks;
  const Leash leash(lobe_, positions_.radian());
  for (Track& track : tracks) {
    if (is_held(track, hold_)) {
      track = leash.carried(track, middle - track.last_seen, size_of(track.rate));
    } else {
      track.advance(middle - state_.now, lobe_, size_of(track.rate));
    }
  }
  return tracks;
}

Hints Tracker::expect(Span window) const {
  Hints hints;
  for (const Track& track : advanced_to(window.middle)) {
    if (track.misses > 0 || (positions_.spacing && !track.unwrapped)) continue;
    // Too wide a blur cannot be fitted away, so the rate is taken at its low side.
    const double doubt = std::sqrt(track.rate_variance);
    const double speed = size_of(track.rate);
    const bool moves = track.hits >= 2 && speed > 2 * doubt;
    double sweep = moves ? (speed - doubt / 2) * window.length : 0;
    if (moves && positions_.moments) sweep *= length_of(track.rate) / (kTwoPi * speed);
    hints.sources.push_back({track.position[0], track.power, sweep, track.position});
  }
  return hints;
}

bool Tracker::is_foreseen_by(const Tracker& earlier, Span window, double lobes,
                             bool only_movers) const {
  const auto now = expect(window).sources, then = earlier.expect(window).sources;
  const double least = kLeastSweep / lobes;
  const auto has_each = [&](const auto& all, const auto& of) {
    return std::ranges::all_of(of, [&](const Hints::Expected& source) {
      const auto is_alike = [&](const Hints::Expected& other) {
        return std::abs(other.sweep - source.sweep) <= kSameSweep * source.sweep + least &&
               size_of(other.toward - source.toward) < lobe_ / 4;
      };
      return (only_movers && source.sweep <= least) || std::ranges::any_of(all, is_alike);
    });
  };
  return (only_movers || now.size() == then.size()) && has_each(then, now) && has_each(now, then);
}

// Twice the negative log-likelihood that the source is the track's, or nothing if it cannot be.
// The tails are heavy, since sources that are about to merge pull on each other.
std::optional<double> Tracker::cost_of(const Track& track, const Source& source) const {
  const std::optional<double> of_channel = channel_cost(track, source);
  if (!of_channel) return std::nullopt;
  const Positions::Offset offset = offset_of(track, source);
  const double distance = size_of(offset.step);
  const double lobe =
      lobe_ +
      (positions_.moments ? positions_.size_of_turn(source, 360 * source.width, 0) : source.width);
  const double variance = positions_.variance_of(source);
  const double spread = track.variance + variance + square(0.01 * lobe);
  const double gate =
      is_held(track, hold_)
          ? Leash(lobe_, positions_.radian()).gate(track, variance) + kNear * (lobe - lobe_)
          : kNear * lobe + std::min(4 * std::sqrt(spread), kFar * lobe);
  if (distance > gate) return std::nullopt;
  const auto cost_within = [distance](double doubt) {
    return 5 * std::log1p(square(distance) / (4 * doubt)) + std::log(doubt);
  };
  double of_place = cost_within(spread);
  // A new track may move fast, but as likely it stands still.
  if (track.hits == 1 && track.rate_variance > 0) {
    const double by_motion =
        std::min(square(track.covariance) / track.rate_variance, track.variance);
    of_place = std::min(of_place, cost_within(spread - by_motion));
  }
  // In a scan, the power tells only how much of a burst the window has caught. Elsewhere its tails
  // are heavy too, since sources start, stop and fade.
  const double rise = std::log((source.power + 1e-300) / (track.power + 1e-300));
  const double of_signal = has_channel(track) ? *of_channel : 2 * std::log1p(square(rise) / 2);
  return of_place + (track.hits < kSettledHits ? kYouthCost : 0) +
         (offset.to_alias ? kAliasCost : 0) + of_signal +
         (hold_ != 0 && track.misses > 0 ? kSilenceCost : 0);
}

// The cheapest pairs first, then any exchange between two that lowers their total.
std::vector<Tracker::Track*> Tracker::assign(const std::vector<Source>& sources) {
  std::vector<std::tuple<double, std::size_t, std::size_t>> pairs;
  for (std::size_t s = 0; s < sources.size(); ++s) {
    for (std::size_t t = 0; t < state_.tracks.size(); ++t) {
      if (const auto cost = cost_of(state_.tracks[t], sources[s])) pairs.emplace_back(*cost, t, s);
    }
  }
  std::sort(pairs.begin(), pairs.end());
  std::vector<Track*> assigned(sources.size());
  for (const auto& [cost, t, s] : pairs) {
    if (assigned[s] == nullptr &&
        std::count(assigned.begin(), assigned.end(), &state_.tracks[t]) == 0)
      assigned[s] = &state_.tracks[t];
  }
  const auto cost = [&](std::size_t owner, std::size_t s) {
    return cost_of(*assigned[owner], sources[s]).value_or(kNoMatch);
  };
  for (std::size_t a = 0; a < sources.size(); ++a) {
    for (std::size_t b = 0; b < a && assigned[a] != nullptr; ++b) {
      if (assigned[b] == nullptr || cost(a, b) == kNoMatch) continue;
      if (cost(a, b) + cost(b, a) < cost(a, a) + cost(b, b)) std::swap(assigned[a], assigned[b]);
    }
  }
  return assigned;
}

// While two sources cross, the estimates merge or pull on each other, so both tracks coast.
// One that is only held has no say in that.
bool Tracker::is_crossed(const Track& own, const Source& source, double step) const {
  const double near = has_channel(own) ? Leash(lobe_, positions_.radian()).reach() : kNear * lobe_;
  return own.hits >= kSettledHits &&
         std::any_of(state_.tracks.begin(), state_.tracks.end(), [&](const Track& other) {
           if (!channel_cost(other, source) || (hold_ != 0 && has_faded(other, state_.now, step)))
             return false;
           const double closing = size_of(other.rate - own.rate);
           const bool moves_apart = square(closing) > 4 * (own.rate_variance + other.rate_variance);
           const double reach = other.misses > 0 ? near : closing * step;
           return other.hits >= kSettledHits && moves_apart &&
                  size_of(offset_of(other, source).step) < reach;
         });
}

void Tracker::update(Span window, std::vector<Source>& sources) {
  std::vector<Track>& tracks = state_.tracks;
  if (hold_ != 0) release_silent(window, hold_, tracks);
  const std::vector<Track> before = std::exchange(tracks, advanced_to(window.middle));
  state_.now = std::max(state_.now, window.middle);

  // A source may have stopped while it was not heard, or never have moved.
  const Leash leash(lobe_, positions_.radian());
  const auto least_cost = [&](const Track& track) {
    double least = kNoMatch;
    for (const Source& source : sources)
      least = std::min(least, cost_of(track, source).value_or(kNoMatch));
    return least;
  };
  for (std::size_t t = 0; t < tracks.size(); ++t) {
    const double silence = window.middle - before[t].last_seen;
    if (!is_held(before[t], hold_) || size_of(tracks[t].rate) * silence < leash.reach() / 2)
      continue;
    const Track halted = leash.halted(before[t], silence, size_of(before[t].rate));
    if (least_cost(halted) < least_cost(tracks[t])) tracks[t] = halted;
  }

  const std::vector<Track*> assigned = assign(sources);
  for (Track& track : tracks) ++track.misses;
  for (Track* track : assigned) {
    if (track != nullptr) track->misses = 0;
  }
  std::vector<Track> born;
  for (std::size_t s = 0; s < sources.size(); ++s) {
    Source& source = sources[s];
    Track* track = assigned[s];
    if (track == nullptr) {
      track = &born.emplace_back(Track{.id = ++state_.last_id,
                                       .position = positions_.of(source),
                                       .power = source.power,
                                       .variance = positions_.variance_of(source),
                                       .unwrapped = positions_.are_unwrapped(),
                                       .center_hz = source.center_hz.value_or(0),
                                       .bandwidth_hz = source.bandwidth_hz.value_or(0)});
    } else {
      retune(*track, source);
      follow_alias(*track, source);
      const Place surprise = offset_of(*track, source).step;
      if (!is_crossed(*track, source, window.length))
        track->correct(source.power, positions_.variance_of(source), surprise, size_of(surprise));
    }
    track->last_seen = state_.now;
    source.id = track->id;
    source.frequency_rate = positions_.frequency_rate(track->position, track->rate);
  }

  if (hold_ != 0) {
    put_back_silent(before, tracks);
  } else {
    std::erase_if(tracks,
                  [&](const Track& track) { return has_faded(track, state_.now, window.length); });
  }
  tracks.insert(tracks.end(), born.begin(), born.end());
}

}  // namespace vernier
