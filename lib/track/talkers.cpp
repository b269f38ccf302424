#include "track/talkers.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "numeric/circle.h"
#include "room/bounce.h"
#include "room/policy.h"
#include "ruler/places.h"
#include "track/hold.h"
#include "track/policy.h"

namespace vernier {
namespace {

// Degrees a second, rms: the pace of someone who has just been heard for the first time.
constexpr double kUsualPace = 15;

// In one second anyone's pace changes by so many degrees a second, and a walker's by this share.
constexpr double kRestlessness = 0.7;
constexpr double kWalkersWhim = 0.4;

// Degrees, rms: how far a head sways, and how far someone who was not seen to walk may have gone.
constexpr double kSway = 2;
constexpr double kStray = 3;

// Seconds. Across so short a pause, even a walk that is not yet sure is likelier than a new talker.
constexpr double kBreath = 1;

// Degrees, rms: a talker whose place is this unsure needs as much evidence as a new one.
constexpr double kLost = 15;

// So many degrees from someone who speaks, a new talker needs about a second of clear speech.
constexpr double kElbow = 11;
constexpr double kNeighbourEvidence = 150;

// A walker is off by this share of the way, rms, and keeps a course for so many seconds at most.
constexpr double kWalkersStray = 0.5;
constexpr double kLongestWalk = 5;

// Nats that a new talker needs where the bounce of someone who speaks may be.
constexpr double kBounceEvidence = 45;

// Degrees: a source that is n times so far from where its talker is expected needs n² nats.
constexpr double kStride = 4;

constexpr double kTalkerGateBars = 3;

// A line's second bearing is the mirror image of its first.
void turn_by(double degrees, double& angle, Source& source) {
  angle += degrees;
  for (double& bearing : source.bearings_deg) {
    bearing = compass(bearing + degrees);
    degrees = -degrees;
  }
}

}  // namespace

TalkerTracker::TalkerTracker(const Positions& positions, double sample_rate, double hold)
    : positions_(positions),
      degree_(positions.radian() / kDegreesPerRadian),
      second_(sample_rate),
      hold_(hold) {}

Place TalkerTracker::step_to(const Track& track, const Source& source) const {
  return positions_.offset(track.position, true, source).step;
}

// A walker's direction is that of the moment at which it spoke, and not of the window's middle.
double TalkerTracker::time_of(const Source& source) const {
  return (source.start_s.value_or(0) + source.end_s.value_or(0)) / 2 * second_;
}

bool TalkerTracker::is_near(const Track& track, const Source& source) const {
  return square(positions_.size_of(step_to(track, source)) / kTalkerGateBars) <
         square(kSway * degree_) + positions_.variance_of(source);
}

// A track stays as it was when its talker was last heard, and crosses a pause in one step.
TalkerTracker::Track TalkerTracker::carried(Track track, double now) const {
  const double elapsed = std::max(now - track.last_seen, 0.0);
  const double speed = positions_.size_of(track.rate);
  const double drift = (square(kRestlessness * degree_ / second_) + square(kWalkersWhim * speed)) *
                       elapsed / second_;
  const double spread =
      elapsed * (2 * track.covariance + elapsed * (track.rate_variance + drift / 3));
  // As far as its rate may be noise, it has stayed.
  const double walks = square(speed) / (square(speed) + track.rate_variance + 1e-300);
  const Place way = walks * std::min(elapsed, kLongestWalk * second_) * track.rate;
  const double brisk = kUsualPace * elapsed / second_ * std::exp(-elapsed / (kBreath * second_));
  const double most = (square(kStray) + square(brisk)) * square(degree_) +
                      square(kWalkersStray * positions_.size_of(way));
  const double kept = std::min(most / (spread + 1e-300), 1.0);
  track.position = track.position + (kept == 1 ? elapsed * track.rate : way);
  if (positions_.moments) track.position = 1 / length_of(track.position) * track.position;
  track.variance += kept * spread;
  track.covariance =
      std::sqrt(kept) * (track.covariance + elapsed * (track.rate_variance + drift / 2));
  track.rate_variance += drift;
  return track;
}

TalkerTracker::Track TalkerTracker::born(const Source& source, double variance) const {
  return {.position = positions_.of(source),
          .power = source.power,
          .variance = variance,
          .rate_variance = square(kUsualPace * degree_ / second_),
          .last_seen = time_of(source),
          .unwrapped = true};
}

// What earlier windows heard near the source adds to its own evidence, as far as that is new.
double TalkerTracker::gathered_by(const Source& source, double share,
                                  const Tracker::State& state) const {
  double before = room::kLeastEvidence;
  for (const Track& track : state.tracks) {
    if (track.id == 0 && is_near(track, source)) before = std::max(before, track.evidence);
  }
  return before + share * (source.evidence.value_or(0) - room::kLeastEvidence);
}

// Twice the negative log-likelihood that the source is the talker of a carried track. Of two
// that are near it, the surer is the talker and the other an echo.
std::optional<double> TalkerTracker::cost_of(const Track& track, const Source& source,
                                             double support) const {
  const double doubt = track.variance + positions_.variance_of(source);
  const double lost = std::min(std::sqrt(doubt) / (kLost * degree_), 1.0);
  if (support < std::lerp(track.misses > 1 ? room::kResumeEvidence : room::kLeastEvidence,
                          room::kSureEvidence, lost))
    return std::nullopt;
  const double variance = doubt + square(kSway * degree_);
  const double off = positions_.size_of(step_to(track, source));
  const double bars = square(off) / variance;
  if (bars > square(kTalkerGateBars) || support < square(off / (kStride * degree_)))
    return std::nullopt;
  return bars + std::log(variance) - 2 * std::log(support);
}

// A window that hears little of a talker places it poorly, so it is drawn toward its track.
void TalkerTracker::steady(const Track& expected, Source& source) const {
  if (!expected.talker || positions_.offset(expected.position, true, source).to_alias) return;
  const double own = positions_.variance_of(source);
  const double pull = own / (own + expected.variance + square(kSway * degree_));
  if (source.angle_deg && positions_.spacing) {
    const double spacing = *positions_.spacing;
    const double sine = std::clamp(
        std::lerp(positions_.of(source)[0], expected.position[0], pull) / spacing, -1.0, 1.0);
    source.frequency = wrap(spacing * sine);
    turn_by(kDegreesPerRadian * std::asin(sine) - *source.angle_deg, *source.angle_deg, source);
  } else if (source.azimuth_deg && source.elevation_deg) {
    double& azimuth = *source.azimuth_deg;
    turn_by(pull * std::remainder(azimuth_of(expected.position) - azimuth, 360), azimuth, source);
    azimuth = compass(azimuth);
    source.frequency = wrap(azimuth / 360);
    // The last is within the elevations that are allowed, which a prediction need not be.
    double& elevation = *source.elevation_deg;
    const double doubt = square(source.elevation_std_deg.value_or(0));
    elevation =
        std::lerp(elevation, expected.talker->elevation_deg.value_or(elevation),
                  doubt / (doubt * (1 + expected.variance / (own + 1e-300)) + square(kSway)));
  }
}

// One that has just been born may itself be an echo.
bool TalkerTracker::speaks(const Track& track, double time, Span window) const {
  return track.id != 0 && track.hits > 1 &&
         std::abs(time - track.last_seen) < kBreath * second_ + window.length;
}

bool TalkerTracker::may_bounce(const Track& talker, const Place& echo) const {
  return positions_.moments ? room::may_bounce_in_sky(talker.position, echo)
                            : room::may_bounce_on_line(talker.position[0], echo[0]);
}

// A bounce may be confirmed before its talker is. So a track that has never stood out is not shown
// while someone speaks whose bounce it may be.
void TalkerTracker::hide_bounces(Span window, std::vector<Track>& tracks,
                                 std::vector<Source>& sources) const {
  for (Track& track : tracks) {
    const auto explains = [&](const Track& talker) {
      return &talker != &track && speaks(talker, track.last_seen, window) &&
             may_bounce(talker, track.position);
    };
    if (track.id == 0 || track.misses > 0 || track.evidence >= kBounceEvidence ||
        std::ranges::none_of(tracks, explains))
      continue;
    track.talker.reset();
    std::erase_if(sources, [&](const Source& source) { return source.id == track.id; });
  }
}

// Beside someone who speaks, a source may be that talker's next step or bounce. A bounce gathers
// evidence for as long as its talker speaks, so it has to stand out within one window.
bool TalkerTracker::is_new(const Source& source, double support, Span window,
                           const Tracker::State& state) const {
  const Place position = positions_.of(source);
  const auto rules_out = [&](const Track& track) {
    if (!speaks(track, time_of(source), window)) return false;
    const double since = std::abs(time_of(source) - track.last_seen);
    const double reach = kElbow * degree_ + positions_.size_of(track.rate) * since;
    if (positions_.size_of(step_to(track, source)) < reach) return support < kNeighbourEvidence;
    return may_bounce(track, position) && source.evidence < kBounceEvidence;
  };
  return support >= room::kSureEvidence && std::ranges::none_of(state.tracks, rules_out);
}

void TalkerTracker::hear(Track& track, Source& source) const {
  source.id = track.id;
  if (source.active.value_or(true))
    track.evidence = std::max(track.evidence, source.evidence.value_or(0));
  source.active = true;
  source.frequency_rate = positions_.frequency_rate(track.position, track.rate);
  track.misses = 0;
  track.last_seen = std::max(track.last_seen, time_of(source));
  track.talker = std::make_shared<const Source>(source);
}

// Gives the known talkers their sources, the cheapest pairs first.
void TalkerTracker::follow(const std::vector<double>& supports, double share,
                           std::vector<Track>& tracks, std::vector<Source>& sources) const {
  std::vector<std::tuple<double, std::size_t, std::size_t>> pairs;
  for (std::size_t t = 0; t < tracks.size(); ++t) {
    ++tracks[t].misses;
    if (tracks[t].id == 0) continue;
    // A walker may also have stopped.
    Track halted = tracks[t];
    halted.rate = {};
    for (std::size_t s = 0; s < sources.size(); ++s) {
      for (const Track& track : {tracks[t], halted}) {
        if (const auto cost = cost_of(carried(track, time_of(sources[s])), sources[s], supports[s]))
          pairs.emplace_back(*cost, t, s);
      }
    }
  }
  std::ranges::sort(pairs);
  for (const auto& [cost, t, s] : pairs) {
    Track& track = tracks[t];
    Source& source = sources[s];
    if (track.misses == 0 || source.id != 0) continue;
    const Track expected = carried(track, time_of(source));
    const Place surprise = step_to(expected, source);
    track = expected;
    track.correct(source.power, positions_.variance_of(source) / share, surprise,
                  positions_.size_of(surprise));
    steady(expected, source);
    hear(track, source);
  }
}

void TalkerTracker::update(Span window, Tracker::State& state, std::vector<Source>& sources) const {
  std::vector<Track>& tracks = state.tracks;
  const double elapsed = std::max(window.middle - state.now, 0.0);
  state.now += elapsed;
  release_silent(window, hold_, tracks);

  // Windows that overlap tell the same news several times.
  const double share = std::clamp(elapsed / std::max(window.length, 1.0), 1e-3, 1.0);
  const bool holds_all_so_far = window.middle <= window.length / 2;
  std::vector<double> gathered;
  std::vector<double> supports;
  for (const Source& source : sources) {
    gathered.push_back(gathered_by(source, holds_all_so_far ? 0 : share, state));
    supports.push_back(std::max(gathered.back(), source.evidence.value_or(0)));
  }
  follow(supports, share, tracks, sources);

  std::erase_if(tracks, [&](Track& track) {
    if (track.id != 0) return false;
    track.evidence -= room::kForgetting * elapsed / second_;
    return track.evidence <= 0 || std::ranges::any_of(sources, [&](const Source& source) {
             return is_near(track, source);
           });
  });
  for (std::size_t s = 0; s < sources.size(); ++s) {
    if (sources[s].id != 0 || !sources[s].active.value_or(true)) continue;
    Track& track =
        tracks.emplace_back(born(sources[s], positions_.variance_of(sources[s]) / share));
    if (!is_new(sources[s], supports[s], window, state)) {
      track.evidence = gathered[s];
      continue;
    }
    track.id = ++state.last_id;
    hear(track, sources[s]);
  }

  std::erase_if(sources, [](const Source& source) { return source.id == 0; });
  hide_bounces(window, tracks, sources);
  for (const Track& track : tracks) {
    if (track.misses == 0 || !track.talker) continue;
    Source& paused = sources.emplace_back(*track.talker);
    paused.active = false;
    paused.power = paused.frequency_rate = 0;
    paused.evidence = 0;
  }
}

}  // namespace vernier
