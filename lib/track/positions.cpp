#include "track/positions.h"

#include <algorithm>
#include <cmath>

#include "numeric/circle.h"
#include "ruler/places.h"

namespace vernier {
namespace {

double sine_of(double angle_deg) { return std::sin(angle_deg / kDegreesPerRadian); }

}  // namespace

// An even line whose rms length is σ has √12 σ lobes to a radian.
double Positions::size_of(const Place& step) const {
  if (!moments) return std::abs(step[0]);
  const auto& [x, y, z] = *moments;
  return std::sqrt(12 * std::max(dot(step, {dot(x, step), dot(y, step), dot(z, step)}), 0.0));
}

double Positions::size_of_turn(const Source& source, double azimuth_deg,
                               double elevation_deg) const {
  const double azimuth = source.azimuth_deg.value_or(0);
  const double elevation = source.elevation_deg.value_or(0);
  return size_of(toward(azimuth + azimuth_deg, elevation + elevation_deg) - of(source));
}

double Positions::variance_of(const Source& source) const {
  if (!moments) return square(source.frequency_std);
  return square(std::max(size_of_turn(source, source.azimuth_std_deg.value_or(0), 0),
                         size_of_turn(source, 0, source.elevation_std_deg.value_or(0))));
}

Place Positions::of(const Source& source) const {
  if (moments) return toward(source.azimuth_deg.value_or(0), source.elevation_deg.value_or(0));
  return {spacing && source.angle_deg ? *spacing * sine_of(*source.angle_deg) : source.frequency};
}

Positions::Offset Positions::offset(const Place& from, bool unwrapped, const Source& source) const {
  Offset nearest{of(source) - from};
  if (!are_unwrapped() || !unwrapped) return {{wrap(nearest.step[0])}};
  const auto& elevations = source.alias_elevations_deg;
  for (std::size_t a = 0; a < source.aliases_deg.size(); ++a) {
    const double alias_deg = source.aliases_deg[a];
    const Place alias = spacing ? Place{*spacing * sine_of(alias_deg)}
                                : toward(alias_deg, a < elevations.size() ? elevations[a] : 0);
    if (size_of(alias - from) < size_of(nearest.step)) nearest = {alias - from, true};
  }
  return nearest;
}

// A line whose spacing is unknown is taken to have the usual one.
double Positions::radian() const {
  if (!moments) return spacing.value_or(kGridlessSpacing);
  const auto& [x, y, z] = *moments;
  return std::sqrt(12 * std::max({x[0], y[1], z[2]}));
}

// Off a line, it is the azimuth's, in turns.
double Positions::frequency_rate(const Place& position, const Place& rate) const {
  if (!moments) return rate[0];
  const auto [x, y, z] = position;
  return (y * rate[0] - x * rate[1]) / (kTwoPi * std::max(x * x + y * y, 1e-6));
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
