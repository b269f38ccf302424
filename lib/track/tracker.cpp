#include "track/tracker.h"

#include <algorithm>
#include <tuple>

#include "numeric/circle.h"

namespace vernier {
namespace {

// A track outlives this many estimates without its source, and at least two windows.
constexpr int kLongestFade = 20;

// Its rate is trusted after this many.
constexpr int kSettledHits = 3;

// In lobes: a source this near to a track always may be its own, and sources this near may merge.
constexpr double kNear = 0.4;

}  // namespace

// A new track may move a lobe by the next estimate. Later, its rate may change by a tenth each
// time, so that the filter needs no setting for how fast sources move.
void Tracker::Track::advance(double elapsed, double lobe) {
  if (elapsed <= 0) return;
  if (hits == 1 && misses == 0) rate_variance = square(lobe / elapsed);
  const double drift = square(0.1 * rate) + square(1e-3 * lobe / elapsed);
  frequency = wrap(frequency + rate * elapsed);
  variance += elapsed * (2 * covariance + elapsed * (rate_variance + drift / 3));
  covariance += elapsed * (rate_variance + drift / 2);
  rate_variance += drift;
}

void Tracker::Track::correct(const Source& source) {
  const double surprise = wrap(source.frequency - frequency);
  // A jump shows that the filter was too sure of itself.
  const double widening =
      std::max(square(surprise / 3) / (variance + square(source.frequency_std) + 1e-40), 1.0);
  variance *= widening;
  covariance *= widening;
  rate_variance *= widening;
  const double spread = variance + square(source.frequency_std) + 1e-40;
  const double gain = variance / spread;
  const double rate_gain = covariance / spread;
  frequency = wrap(frequency + gain * surprise);
  rate += rate_gain * surprise;
  rate_variance = std::max(rate_variance - rate_gain * covariance, 0.0);
  covariance *= 1 - gain;
  variance *= 1 - gain;
  power += (source.power - power) / 2;
  ++hits;
}

std::vector<Tracker::Track> Tracker::advanced_to(double middle) const {
  std::vector<Track> tracks = state_.tracks;
  for (Track& track : tracks) track.advance(middle - state_.now, lobe_);
  return tracks;
}

Hints Tracker::expect(Span window) const {
  Hints hints;
  for (const Track& track : advanced_to(window.middle)) {
    if (track.misses > 0) continue;
    // Too wide a blur cannot be fitted away, so the rate is taken at its low side.
    const double doubt = std::sqrt(track.rate_variance);
    const bool moves = track.hits >= 2 && std::abs(track.rate) > 2 * doubt;
    hints.sources.push_back({track.frequency, track.power,
                             moves ? (std::abs(track.rate) - doubt / 2) * window.length : 0});
  }
  return hints;
}

// Twice the negative log-likelihood that the source is the track's, or nothing if it cannot be.
// The tails are heavy, since sources that are about to merge pull on each other.
std::optional<double> Tracker::cost_of(const Track& track, const Source& source) const {
  const double distance = std::abs(wrap(source.frequency - track.frequency));
  const double spread = track.variance + square(source.frequency_std) + square(0.01 * lobe_);
  if (distance > kNear * lobe_ + std::min(4 * std::sqrt(spread), 2 * lobe_)) return std::nullopt;
  const double youth = track.hits < kSettledHits ? 4 : 0;
  return 5 * std::log1p(square(distance) / (4 * spread)) + std::log(spread) + youth +
         square(std::log((source.power + 1e-300) / (track.power + 1e-300)));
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
    return cost_of(*assigned[owner], sources[s]).value_or(1e9);
  };
  for (std::size_t a = 0; a < sources.size(); ++a) {
    for (std::size_t b = 0; b < a && assigned[a] != nullptr; ++b) {
      if (assigned[b] != nullptr && cost(a, b) + cost(b, a) < cost(a, a) + cost(b, b))
        std::swap(assigned[a], assigned[b]);
    }
  }
  return assigned;
}

// While two sources cross, the estimates merge or pull on each other, so both tracks coast.
bool Tracker::is_crossed(const Track& own, const Source& source, double step) const {
  return own.hits >= kSettledHits &&
         std::any_of(state_.tracks.begin(), state_.tracks.end(), [&](const Track& other) {
           const double closing = std::abs(other.rate - own.rate);
           const bool moves_apart = square(closing) > 4 * (own.rate_variance + other.rate_variance);
           const double reach = other.misses > 0 ? kNear * lobe_ : closing * step;
           return other.hits >= kSettledHits && moves_apart &&
                  std::abs(wrap(other.frequency - source.frequency)) < reach;
         });
}

void Tracker::update(Span window, std::vector<Source>& sources) {
  state_.tracks = advanced_to(window.middle);
  state_.now = std::max(state_.now, window.middle);
  const std::vector<Track*> assigned = assign(sources);
  std::vector<Track> born;
  for (Track& track : state_.tracks) {
    track.misses = std::count(assigned.begin(), assigned.end(), &track) == 0 ? track.misses + 1 : 0;
  }
  for (std::size_t s = 0; s < sources.size(); ++s) {
    Source& source = sources[s];
    Track* track = assigned[s];
    if (track == nullptr) {
      track = &born.emplace_back(
          Track{++state_.last_id, source.frequency, 0, source.power, square(source.frequency_std)});
    } else if (!is_crossed(*track, source, window.length)) {
      track->correct(source);
    }

    track->last_seen = state_.now;
    source.id = track->id;
    source.frequency_rate = track->rate;
  }
  std::erase_if(state_.tracks, [&](const Track& track) {
    if (track.hits < kSettledHits) return track.misses > kSettledHits;
    return track.misses > kLongestFade && state_.now - track.last_seen >= 2 * window.length;
  });
  state_.tracks.insert(state_.tracks.end(), born.begin(), born.end());
}

}  // namespace vernier
