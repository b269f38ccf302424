#include "track/tracker.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "numeric/circle.h"

namespace vernier {
namespace {

// A track outlives this many estimates without its source, and at least two windows.
constexpr int kLongestFade = 20;

// Its rate is trusted after this many.
constexpr int kSettledHits = 3;

// In lobes: a source this near to a track always may be its own, and sources this near may merge.
constexpr double kNear = 0.4;

// Added to the cost of a match by an alias, so that it never beats as good a match without one.
constexpr double kAliasCost = 20;

double sine_of(double angle_deg) { return std::sin(angle_deg / kDegreesPerRadian); }

}  // namespace

// A new track may move a lobe by the next estimate. Later, its rate may change by a tenth each
// time, so that the filter needs no setting for how fast sources move.
void Tracker::Track::advance(double elapsed, double lobe) {
  if (elapsed <= 0) return;
  if (hits == 1 && misses == 0) rate_variance = square(lobe / elapsed);
  const double drift = square(0.1 * rate) + square(1e-3 * lobe / elapsed);
  frequency += rate * elapsed;
  if (!unwrapped) frequency = wrap(frequency);
  variance += elapsed * (2 * covariance + elapsed * (rate_variance + drift / 3));
  covariance += elapsed * (rate_variance + drift / 2);
  rate_variance += drift;
}

void Tracker::Track::correct(const Source& source, double surprise) {
  // A jump shows that the filter was too sure of itself.
  const double widening =
      std::max(square(surprise / 3) / (variance + square(source.frequency_std) + 1e-40), 1.0);
  variance *= widening;
  covariance *= widening;
  rate_variance *= widening;
  const double spread = variance + square(source.frequency_std) + 1e-40;
  const double gain = variance / spread;
  const double rate_gain = covariance / spread;
  frequency += gain * surprise;
  if (!unwrapped) frequency = wrap(frequency);
  rate += rate_gain * surprise;
  rate_variance = std::max(rate_variance - rate_gain * covariance, 0.0);
  covariance *= 1 - gain;
  variance *= 1 - gain;
  power += (source.power - power) / 2;
  ++hits;
}

void Tracker::restore(State state, const std::vector<Source>& latest) {
  state_ = std::move(state);
  for (Track& track : state_.tracks) {
    for (const Source& source : latest) {
      if (source.id == track.id && !track.unwrapped) follow_alias(track, source);
    }
  }
}

double Tracker::frequency_of(const Source& source) const {
  return spacing_ && source.angle_deg ? *spacing_ * sine_of(*source.angle_deg) : source.frequency;
}

Tracker::Offset Tracker::offset_of(const Track& track, const Source& source) const {
  if (!spacing_ || !track.unwrapped) return {wrap(frequency_of(source) - track.frequency)};
  Offset nearest{frequency_of(source) - track.frequency};
  for (const double alias_deg : source.aliases_deg) {
    const double offset = *spacing_ * sine_of(alias_deg) - track.frequency;
    if (std::abs(offset) < std::abs(nearest.frequency)) nearest = {offset, true};
  }
  return nearest;
}

// Moves a wideband stream's track to the alias at which its source is reported.
void Tracker::follow_alias(Track& track, const Source& source) const {
  if (!spacing_) return;
  const Offset offset = offset_of(track, source);
  if (offset.to_alias || !track.unwrapped)
    track.frequency = frequency_of(source) - offset.frequency;
  track.unwrapped = true;
}

std::vector<Tracker::Track> Tracker::advanced_to(double middle) const {
  std::vector<Track> tracks = state_.tracks;
  for (Track& track : tracks) track.advance(middle - state_.now, lobe_);
  return tracks;
}

Hints Tracker::expect(Span window) const {
  Hints hints;
  for (const Track& track : advanced_to(window.middle)) {
    if (track.misses > 0 || (spacing_ && !track.unwrapped)) continue;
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
  const Offset offset = offset_of(track, source);
  const double distance = std::abs(offset.frequency);
  const double lobe = lobe_ + source.width;
  const double spread = track.variance + square(source.frequency_std) + square(0.01 * lobe);
  if (distance > kNear * lobe + std::min(4 * std::sqrt(spread), 2 * lobe)) return std::nullopt;
  const double youth = track.hits < kSettledHits ? 4 : 0;
  return 5 * std::log1p(square(distance) / (4 * spread)) + std::log(spread) + youth +
         (offset.to_alias ? kAliasCost : 0) +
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
                  std::abs(offset_of(other, source).frequency) < reach;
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
      track = &born.emplace_back(Track{.id = ++state_.last_id,
                                       .frequency = frequency_of(source),
                                       .power = source.power,
                                       .variance = square(source.frequency_std),
                                       .unwrapped = spacing_.has_value()});
    } else {
      follow_alias(*track, source);
      const double surprise = offset_of(*track, source).frequency;
      if (!is_crossed(*track, source, window.length)) track->correct(source, surprise);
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

// The arcsine's slope is infinite at end-fire, where it would turn any jitter into a whirl. So its
// secant is taken, across the sines that the source may have had within the window.
double angle_rate(const Source& source, double spacing, double window_length) {
  const double sine = sine_of(*source.angle_deg);
  const double sine_rate = source.frequency_rate / spacing;
  const double reach =
      std::max({source.frequency_std / spacing, std::abs(sine_rate) * window_length / 2, 1e-8});
  const double span =
      std::asin(std::min(sine + reach, 1.0)) - std::asin(std::max(sine - reach, -1.0));
  return sine_rate * span / (2 * reach) * kDegreesPerRadian;
}

}  // namespace vernier
