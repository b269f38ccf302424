#include "steer/follower.h"

#include <algorithm>

#include "numeric/phasor.h"
#include "ruler/places.h"
#include "steer/weights.h"

namespace vernier::steer {
namespace {

// The share of its power that one direction has in the other's plain beam, over the bands.
double likeness(const Heard& heard, const Place& a, const Place& b) {
  double sum = 0;
  for (const Heard::Band& band : heard.bands) {
    Complex beam;
    for (const Place& place : heard.places) beam += phasor(band.spacing * dot(place, a - b));
    sum += std::norm(beam / static_cast<double>(heard.places.size()));
  }
  return sum / static_cast<double>(heard.bands.size());
}

}  // namespace

Follower::Follower(const Target& target, const StreamSettings& settings, bool masks)
    : target_(target), masks_(masks) {
  if (target.track != 0) return;
  const auto [low, high] = settings.estimator.elevation.value_or(Elevation());
  direction_ =
      toward(target.azimuth_deg, target.elevation_deg.value_or(std::clamp(0.0, low, high)));
}

// A direction is never given exactly, and a null within the main lobe would mostly amplify noise.
// So the nearest source within that lobe's half-power width is the one that is meant.
std::optional<std::size_t> Follower::source_in_lobe(const Heard& heard,
                                                    const std::vector<Source>& sources) const {
  const bool any_elevation = target_.track == 0 && !target_.elevation_deg;
  std::optional<std::size_t> nearest;
  double most = 0.5;
  for (std::size_t k = 0; k < sources.size(); ++k) {
    const std::optional<double>& elevation = sources[k].elevation_deg;
    const Place meant =
        any_elevation && elevation ? toward(target_.azimuth_deg, *elevation) : *direction_;
    const double alike = likeness(heard, meant, direction_of(sources[k], heard));
    if (alike <= most) continue;
    most = alike;
    nearest = k;
  }
  return nearest;
}

Beam Follower::beam_for(const Heard& heard, const Outcome& estimate) {
  const std::vector<Source>& sources = estimate.sources;
  std::optional<std::size_t> wanted;
  if (target_.track != 0) {
    const auto found = std::ranges::find(sources, target_.track, &Source::id);
    has_source_ = found != sources.end();
    if (has_source_) {
      wanted = found - sources.begin();
      direction_ = direction_of(*found, heard);
    }
  }
  if (!direction_) return {.offsets = heard.offsets};
  if (!wanted) wanted = source_in_lobe(heard, sources);
  if (target_.track == 0) has_source_ = wanted.has_value();

  std::vector<Place> all = {wanted ? direction_of(sources[*wanted], heard) : *direction_};
  std::vector<Place> talking = all;
  for (std::size_t k = 0; k < sources.size(); ++k) {
    if (k == wanted) continue;
    all.push_back(direction_of(sources[k], heard));
    if (sources[k].active.value_or(true)) talking.push_back(all.back());
  }
  Beam beam{std::move(weights_toward(all, heard, estimate)[0]), heard.offsets};
  if (masks_ && talking.size() > 1) beam.mask.emplace(talking, heard, estimate);
  return beam;
}

}  // namespace vernier::steer
