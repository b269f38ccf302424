#include "stream/cost.h"

#include <algorithm>
#include <cmath>
#include <complex>

#include "accumulate/detection_frame.h"
#include "accumulate/scan_plan.h"
#include "accumulate/windower.h"
#include "array/places_manifold.h"
#include "estimate/room.h"
#include "room/ear.h"
#include "ruler/places.h"

namespace vernier {
namespace {

// Up to here a scan costs no more than the steps of a fit.
constexpr std::size_t kSmallAperture = 16384;

// A wideband fit is one for each of some tens of sub-bands, and a scan's of as many channels.
constexpr double kUsualBands = 32;

// A detection takes about 0.1 ms on 12 sensors, so this many take as long as a hard estimate.
constexpr double kDetectionsInAFit = 20;

// A scan of the sky keeps a height for each of its cells.
constexpr double kBytesPerLobe = 100;

// At the highest frequency.
double widest_spacing(const StreamSettings& settings) {
  if (settings.scan)
    return scan_spacing(settings, settings.center_frequency + settings.sample_rate / 2);
  const auto& band = settings.wideband;
  return band ? band->high_hz * band->pitch / band->speed : settings.estimator.spacing;
}

// Roughly; 0 for marks.
double lobes_in_sky(const StreamSettings& settings) {
  const Ruler& ruler = settings.ruler;
  if (ruler.places().empty()) return 0;
  const double across = 2 * widest_spacing(settings) * length_of(ruler);
  const bool is_ring = is_fixed(elevations_for(ruler, settings.estimator.elevation));
  return is_ring ? 3 * across : across * across / 2;
}

double lobes_of(const StreamSettings& settings) {
  return settings.ruler.places().empty() ? settings.ruler.aperture() : lobes_in_sky(settings);
}

double fits_in_a_window(const StreamSettings& settings) {
  if (settings.detections)
    return static_cast<double>(most_detections(settings)) / kDetectionsInAFit;
  return settings.wideband || settings.scan ? kUsualBands : 1;
}

// The targets of the frame that is being fitted, and those of the last.
std::size_t targets_bytes(const StreamSettings& settings) {
  constexpr std::size_t kUsualMost = 6;
  const EstimatorOptions& options = settings.estimator;
  const std::size_t told = std::max(options.sources, options.max_sources);
  const std::size_t m = settings.ruler.sensors();
  const std::size_t each = told != 0 ? std::min(told, m) : std::min((m + 1) / 2, kUsualMost);
  return 2 * most_detections(settings) * each * sizeof(Source);
}

// For each direction: a ratio for every cell, a few numbers for every onset, and steering vectors.
std::size_t talkers_bytes(const StreamSettings& settings) {
  const auto directions = static_cast<std::size_t>(room_directions(settings));
  const std::size_t onsets = most_onsets(settings);
  const std::size_t cells = std::min(onsets * OnsetPlan(settings).bins, kMostOnsetCells);
  const std::size_t floats = std::min(cells * directions, room::kMostRatios) +
                             directions * (4 * onsets + 6 * settings.ruler.sensors() + 16);
  return floats * sizeof(float) + 5 * onset_bytes(settings);
}

}  // namespace

// A filter bank transforms each channel, and sums its pairs in double. A window is a few copies of
// the sums, often into fresh pages.
SummingCost summing_cost(const StreamSettings& settings) {
  using Nanoseconds = std::chrono::duration<double, std::nano>;
  const auto m = static_cast<double>(settings.ruler.sensors());
  const auto window_bytes = static_cast<double>(Windower::window_bytes(settings));
  if (settings.scan) return {Nanoseconds(m * (m + 5)), Nanoseconds(window_bytes)};
  if (settings.detections)
    return {Nanoseconds(m * (m / 20 + 2)), Nanoseconds(window_bytes * (1 + m / 100))};
  const double transforms = settings.room ? 40 : 20;
  return {Nanoseconds(settings.wideband ? m * (m + transforms) : m * m / 20),
          Nanoseconds(2 * window_bytes)};
}

// About a dozen square matrices; `average` keeps a whole column, and its successor beside it.
// `spectrum` has a few lists of up to eight times as many bins.
std::size_t estimator_bytes(const StreamSettings& settings) {
  const std::size_t m = settings.ruler.sensors();
  const Method method = settings.estimator.method;
  const std::size_t columns = method == Method::kAverage ? 2 : method == Method::kSpectrum ? 48 : 0;
  const std::size_t column = columns * settings.ruler.aperture();
  return (12 * m * m + column) * sizeof(std::complex<double>) +
         static_cast<std::size_t>(kBytesPerLobe * lobes_in_sky(settings)) +
         (settings.scan ? Windower::window_bytes(settings) : 0) +
         (settings.detections ? targets_bytes(settings) : 0) +
         (has_onsets(settings) ? talkers_bytes(settings) : 0);
}

// A step multiplies matrices of the sensors' order, and a scan is as long as the aperture.
double relative_cost(const StreamSettings& settings) {
  const double steps = std::pow(static_cast<double>(settings.ruler.sensors()) / 10, 3);
  const double scans = lobes_of(settings) / kSmallAperture;
  return std::max(steps, scans) * fits_in_a_window(settings);
}

bool has_short_steps(const StreamSettings& settings) {
  return settings.estimator.method == Method::kMl && !settings.estimator.coherent &&
         !settings.wideband && !settings.scan && !settings.detections &&
         settings.ruler.sensors() <= 32 && lobes_of(settings) <= kSmallAperture;
}

}  // namespace vernier
