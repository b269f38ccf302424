#include "track/tracker.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "numeric/circle.h"
#include "ruler/places.h"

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

// Turns per snapshot.
double azimuth_rate(const Tracker::Track& track) {
  const auto [x, y, z] = track.position;
  return (y * track.rate[0] - x * track.rate[1]) / (kTwoPi * std::max(x * x + y * y, 1e-6));
}

}  // namespace

// A new track may move a lobe by the next estimate. Later, its rate may change by a tenth each
// time, so that the filter needs no setting for how fast sources move.
void Tracker::Track::advance(double elapsed, double lobe, double speed) {
  if (elapsed <= 0) return;
  if (hits == 1 && misses == 0) rate_variance = square(lobe / elapsed);
  const double drift = square(0.1 * speed) + square(1e-3 * lobe / elapsed);
  position = position + elapsed * rate;
  if (!unwrapped) position[0] = wrap(position[0]);
  variance += elapsed * (2 * covariance + elapsed * (rate_variance + drift / 3));
  covariance += elapsed * (rate_variance + drift / 2);
  rate_variance += drift;
}

void Tracker::Track::correct(double power_seen, double variance_seen, const Place& surprise,
                             double distance) {
  // A jump shows that the filter was too sure of itself.
  const double widening = std::max(square(distance / 3) / (variance + variance_seen + 1e-40), 1.0);
  variance *= widening;
  covariance *= widening;
  rate_variance *= widening;
  const double spread = variance + variance_seen + 1e-40;
  const double gain = variance / spread;
  const double rate_gain = covariance / spread;
  position = position + gain * surprise;
  if (!unwrapped) position[0] = wrap(position[0]);
  rate = rate + rate_gain * surprise;
  rate_variance = std::max(rate_variance - rate_gain * covariance, 0.0);
  covariance *= 1 - gain;
  variance *= 1 - gain;
  power += (power_seen - power) / 2;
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

// In the unit of `lobe_`. An even line whose rms length is σ has √12 σ lobes to a radian.
double Tracker::size_of(const Place& step) const {
  if (!moments_) return std::abs(step[0]);
  const auto& [x, y, z] = *moments_;
  return std::sqrt(12 * std::max(dot(step, {dot(x, step), dot(y, step), dot(z, step)}), 0.0));
}

// From the source to the direction whose angles are so much larger.
double Tracker::size_of_turn(const Source& source, double azimuth_deg, double elevation_deg) const {
  const double azimuth = source.azimuth_deg.value_or(0);
  const double elevation = source.elevation_deg.value_or(0);
  return size_of(toward(azimuth + azimuth_deg, elevation + elevation_deg) - position_of(source));
}

double Tracker::variance_of(const Source& source) const {
  if (!moments_) return square(source.frequency_std);
  return square(std::max(size_of_turn(source, source.azimuth_std_deg.value_or(0), 0),
                         size_of_turn(source, 0, source.elevation_std_deg.value_or(0))));
}

Place Tracker::position_of(const Source& source) const {
  if (moments_) return toward(source.azimuth_deg.value_or(0), source.elevation_deg.value_or(0));
  return {spacing_ && source.angle_deg ? *spacing_ * sine_of(*source.angle_deg) : source.frequency};
}

Tracker::Offset Tracker::offset_of(const Track& track, const Source& source) const {
  Offset nearest{position_of(source) - track.position};
  if (!is_unwrapped() || !track.unwrapped) return {{wrap(nearest.step[0])}};
  const auto& elevations = source.alias_elevations_deg;
  for (std::size_t a = 0; a < source.aliases_deg.size(); ++a) {
    const double alias_deg = source.aliases_deg[a];
    const Place alias = spacing_ ? Place{*spacing_ * sine_of(alias_deg)}
                                 : toward(alias_deg, a < elevations.size() ? elevations[a] : 0);
    if (size_of(alias - track.position) < size_of(nearest.step))
      nearest = {alias - track.position, true};
  }
  return nearest;
}

// Moves a track that is not wrapped to the alias at which its source is reported.
void Tracker::follow_alias(Track& track, const Source& source) const {
  if (!is_unwrapped()) return;
  const Offset offset = offset_of(track, source);
  if (offset.to_alias || !track.unwrapped) track.position = position_of(source) - offset.step;
  track.unwrapped = true;
}

std::vector<Tracker::Track> Tracker::advanced_to(double middle) const {
  std::vector<Track> tracks = state_.tracks;
  for (Track& track : tracks) track.advance(middle - state_.now, lobe_, size_of(track.rate));
  return tracks;
}

Hints Tracker::expect(Span window) const {
  Hints hints;
  for (const Track& track : advanced_to(window.middle)) {
    if (track.misses > 0 || (spacing_ && !track.unwrapped)) continue;
    // Too wide a blur cannot be fitted away, so the rate is taken at its low side.
    const double doubt = std::sqrt(track.rate_variance);
    const double speed = size_of(track.rate);
    const bool moves = track.hits >= 2 && speed > 2 * doubt;
    double sweep = moves ? (speed - doubt / 2) * window.length : 0;
    if (moves && moments_) sweep *= length_of(track.rate) / (kTwoPi * speed);
    hints.sources.push_back({track.position[0], track.power, sweep, track.position});
  }
  return hints;
}

// Twice the negative log-likelihood that the source is the track's, or nothing if it cannot be.
// The tails are heavy, since sources that are about to merge pull on each other.
std::optional<double> Tracker::cost_of(const Track& track, const Source& source) const {
  const Offset offset = offset_of(track, source);
  const double distance = size_of(offset.step);
  const double lobe =
      lobe_ + (moments_ ? size_of_turn(source, 360 * source.width, 0) : source.width);
  const double spread = track.variance + variance_of(source) + square(0.01 * lobe);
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
           const double closing = size_of(other.rate - own.rate);
           const bool moves_apart = square(closing) > 4 * (own.rate_variance + other.rate_variance);
           const double reach = other.misses > 0 ? kNear * lobe_ : closing * step;
           return other.hits >= kSettledHits && moves_apart &&
                  size_of(offset_of(other, source).step) < reach;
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
                                       .position = position_of(source),
                                       .power = source.power,
                                       .variance = variance_of(source),
                                       .unwrapped = is_unwrapped()});
    } else {
      follow_alias(*track, source);
      const Place surprise = offset_of(*track, source).step;
      if (!is_crossed(*track, source, window.length))
        track->correct(source.power, variance_of(source), surprise, size_of(surprise));
    }

    track->last_seen = state_.now;
    source.id = track->id;
    source.frequency_rate = moments_ ? azimuth_rate(*track) : track->rate[0];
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
