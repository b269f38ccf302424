#include "stream/cost.h"

#include <algorithm>
#include <cmath>
#include <complex>

#include "accumulate/windower.h"
#include "array/places_manifold.h"
#include "ruler/places.h"

namespace vernier {
namespace {

// Up to here a scan costs no more than the steps of a fit.
constexpr std::size_t kSmallAperture = 16384;

// A wideband fit is one for each of some tens of sub-bands.
constexpr double kUsualBands = 32;

// A scan of the sky keeps a height for each of its cells.
constexpr double kBytesPerLobe = 100;

// Roughly; 0 for marks.
double lobes_in_sky(const StreamSettings& settings) {
  const Ruler& ruler = settings.ruler;
  if (ruler.places().empty()) return 0;
  const auto& band = settings.wideband;
  const double spacing =
      band ? band->high_hz * band->pitch / band->speed : settings.estimator.spacing;
  const double across = 2 * spacing * length_of(ruler);
  const bool is_ring = is_fixed(elevations_for(ruler, settings.estimator.elevation));
  return is_ring ? 3 * across : across * across / 2;
}

double lobes_of(const StreamSettings& settings) {
  return settings.ruler.places().empty() ? settings.ruler.aperture() : lobes_in_sky(settings);
}

}  // namespace

// A filter bank transforms each channel, and sums its pairs in double. A window is a few copies of
// the sums, often into fresh pages.
SummingCost summing_cost(const StreamSettings& settings) {
  using Nanoseconds = std::chrono::duration<double, std::nano>;
  const auto m = static_cast<double>(settings.ruler.sensors());
  return {Nanoseconds(settings.wideband ? m * (m + 20) : m * m / 20),
          Nanoseconds(2 * static_cast<double>(Windower::window_bytes(settings)))};
}

// About a dozen square matrices; `average` keeps a whole column, and its successor beside it.
// `spectrum` has a few lists of up to eight times as many bins.
std::size_t estimator_bytes(const StreamSettings& settings) {
  const std::size_t m = settings.ruler.sensors();
  const Method method = settings.estimator.method;
  const std::size_t columns = method == Method::kAverage ? 2 : method == Method::kSpectrum ? 48 : 0;
  const std::size_t column = columns * settings.ruler.aperture();
  return (12 * m * m + column) * sizeof(std::complex<double>) +
         static_cast<std::size_t>(kBytesPerLobe * lobes_in_sky(settings));
}

// A step multiplies matrices of the sensors' order, and a scan is as long as the aperture.
double relative_cost(const StreamSettings& settings) {
  const double steps = std::pow(static_cast<double>(settings.ruler.sensors()) / 10, 3);
  const double scans = lobes_of(settings) / kSmallAperture;
  return std::max(steps, scans) * (settings.wideband ? kUsualBands : 1);
}

bool has_short_steps(const StreamSettings& settings) {
  return settings.estimator.method == Method::kMl && !settings.estimator.coherent &&
         !settings.wideband && settings.ruler.sensors() <= 32 &&
         lobes_of(settings) <= kSmallAperture;
}

}  // namespace vernier
