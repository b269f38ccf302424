#include "array/phases.h"

#include "ruler/distances.h"
#include "ruler/places.h"

namespace vernier {

// The frequency is exact even past end-fire, where the angle is not.
double unwrapped_frequency(const Ruler& ruler, const Source& source, double spacing) {
  if (!source.angle_deg) return source.frequency;
  const double factor = common_factor(ruler);
  const double rough = spacing * std::sin(*source.angle_deg / kDegreesPerRadian);
  return source.frequency + std::round((rough - source.frequency) * factor) / factor;
}

RealVector phases_of(const Ruler& ruler, const Source& source, double spacing) {
  const Place wave =
      ruler.places().empty()
          ? Place{unwrapped_frequency(ruler, source, spacing)}
          : spacing * toward(source.azimuth_deg.value_or(source.angle_deg.value_or(0)),
                             source.elevation_deg.value_or(0));
  RealVector phases(ruler.sensors());
  for (Index i = 0; i < phases.size(); ++i) phases(i) = dot(place_of(ruler, i), wave);
  return phases;
}

double phase_error_of(const Ruler& ruler, const Source& source, double spacing) {
  Source off = source;
  off.frequency += source.frequency_std;
  if (off.azimuth_deg) *off.azimuth_deg += source.azimuth_std_deg.value_or(0);
  if (off.angle_deg && !ruler.places().empty())
    *off.angle_deg -= std::copysign(source.angle_std_deg.value_or(0), *off.angle_deg);
  const Eigen::ArrayXd turns = phases_of(ruler, off, spacing) - phases_of(ruler, source, spacing);
  return kTwoPi * (turns - turns.mean()).matrix().norm();
}

}  // namespace vernier
