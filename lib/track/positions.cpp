// Where a tracker puts a source, and how far that is from a track, on an array of any shape.
#include <algorithm>
#include <cmath>

#include "numeric/circle.h"
#include "ruler/places.h"
#include "track/tracker.h"

namespace vernier {
namespace {

double sine_of(double angle_deg) { return std::sin(angle_deg / kDegreesPerRadian); }

}  // namespace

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
