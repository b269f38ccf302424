#include "steer/follower.h"

#include <algorithm>

#include "ruler/places.h"
#include "steer/sensors.h"
#include "steer/weights.h"

namespace vernier::steer {
namespace {

double mean_likeness(const Heard& heard, const Place& a, const Place& b) {
  double sum = 0;
  for (const Heard::Band& band : heard.bands) sum += likeness(heard.places, a - b, band.spacing);
  return sum / static_cast<double>(heard.bands.size());
}

}  // namespace

Follower::Follower(const Target& target, const StreamSettings& settings, bool masks)
    : target_(target), masks_(masks) {
  if (target.track != 0) return;
  const auto [low, high] = settings.estimator.elevation.value_or(Elevation());
  elevation_deg_ = target.elevation_deg.value_or(std::clamp(0.0, low, high));
  direction_ = toward(target.azimuth_deg, elevation_deg_);
}

std::optional<std::size_t> Follower::source_with_id(const std::vector<Source>& sources) const {
  const auto found = std::ranges::find(sources, target_.track, &Source::id);
  if (found == sources.end()) return std::nullopt;
  return found - sources.begin();
}

// A direction is never given exactly, and a null within the main lobe would mostly amplify noise.
// So the nearest source within that lobe's half-power width is the one that is meant. With no
// elevation given, all are compared at the same one, since high up every azimuth is near.
std::optional<std::size_t> Follower::source_in_lobe(const Heard& heard,
                                                    const std::vector<Source>& sources) const {
  std::optional<std::size_t> nearest;
  double most = 0.5;
  for (std::size_t k = 0; k < sources.size(); ++k) {
    const std::optional<double>& azimuth = sources[k].azimuth_deg;
    const Place seen = azimuth && !target_.elevation_deg ? toward(*azimuth, elevation_deg_)
                                                         : direction_of(sources[k], heard);
    const double alike = mean_likeness(heard, direction_.value(), seen);
    if (alike <= most) continue;
    most = alike;
    nearest = k;
  }
  return nearest;
}

Beam Follower::beam_for(const Heard& heard, const Outcome& estimate) {
  const std::vector<Source>& sources = estimate.sources;
  wanted_ = target_.track != 0 ? source_with_id(sources) : source_in_lobe(heard, sources);
  if (wanted_ && target_.track != 0) direction_ = direction_of(sources[*wanted_], heard);
  if (!direction_) return {.offsets = heard.offsets};

  std::vector<Place> all = {wanted_ ? direction_of(sources[*wanted_], heard) : *direction_};
  std::vector<Place> talking = all;
  for (std::size_t k = 0; k < sources.size(); ++k) {
    if (k == wanted_) continue;
    all.push_back(direction_of(sources[k], heard));
    if (sources[k].active.value_or(true)) talking.push_back(all.back());
  }
  Beam beam{std::move(weights_toward(all, heard, estimate)[0]), heard.offsets};
  beam.sources = Sensors(heard, estimate).wavefronts(all);
  if (masks_ && talking.size() > 1) beam.mask.emplace(talking, heard, estimate);
  return beam;
}

}  // namespace vernier::steer
