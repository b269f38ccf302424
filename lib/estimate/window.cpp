#include "estimate/window.h"

#include <algorithm>
#include <utility>

#include "accumulate/operations.h"
#include "estimate/check_places.h"
#include "estimate/detections.h"
#include "estimate/measured.h"
#include "estimate/ml.h"
#include "estimate/room.h"
#include "estimate/scan.h"
#include "estimate/series.h"
#include "fail.h"
#include "numeric/eigenpairs.h"
#include "ruler/places.h"

namespace vernier {
namespace {

constexpr std::size_t kMostWidebandSensors = 64;

// The blur of a sub-band is modelled to about this share of the power. The rest is like rounding.
constexpr double kBlurError = 1e-4;

// How far the colour of the noise may move its centre, as a share of its rms width.
constexpr double kNoiseColour = 0.05;

// Scales sums to the whole sub-band's power, and counts only what its bins are worth.
void rescale(WindowSums& sums, const SubBand& band) {
  if (sums.count == 0) return;
  const auto count = static_cast<double>(sums.count);
  sums.count = std::max<std::uint64_t>(std::llround(count / bins_per_snapshot(band.bins)), 1);
  for (auto& pair : sums.pairs) pair *= static_cast<double>(band.bins * sums.count) / count;
}

// Eigenvalues are signals while they pass the edge that noise alone reaches, (1 + √(m/n))².
double noise_share(const WindowSums& sums) {
  const auto m = static_cast<Index>(sums.channels.size());
  Matrix covariance(m, m);
  for (Index i = 0; i < covariance.size(); ++i) covariance(i) = sums.pair(i % m, i / m);
  const RealVector values = eigenvalues_of(covariance / covariance.diagonal().real().mean());
  const double edge =
      square(1 + std::sqrt(static_cast<double>(m) / static_cast<double>(sums.count)));
  Index signals = 1;
  while (signals < m - 1 && values(signals) > edge * values.tail(m - signals).mean()) ++signals;
  return m < 2 ? 0 : std::max(values.tail(m - signals).mean(), 0.0);
}

// A tone can be two bins from a sub-band's middle, and has no width. The moments tell, as far as
// the noise lets them: what they leave unsure is taken to fill the sub-band evenly.
Placement placement_of(const SubBand& band, Complex moments, const WindowSums& sums) {
  // White noise spreads over the bins, and over Hann's window, whose second and fourth moments are
  // 1/3.
  const auto bins = static_cast<double>(band.bins * band.bins);
  const double white = 1.0 / 3 + (bins - 1) / 12;
  const double fourth = 1.0 / 3 + (bins - 1) / 6 + (bins - 1) * (3 * bins - 7) / 240;
  const double noise = is_silent(sums) ? 1 : noise_share(sums);
  const double signal = std::max(1 - noise, 1e-9);
  const auto values =
      static_cast<double>(std::max<std::uint64_t>(sums.count, 1) * sums.channels.size());
  const double scatter = noise * (1 + signal) / values + square(kNoiseColour * noise);
  const double trust = square(signal) / (square(signal) + scatter);
  const double mean = trust * moments.real() / signal;
  const double second = trust * (moments.imag() - noise * white) / signal + (1 - trust) * white;
  return {band.spacing + mean * band.spacing_per_bin,
          std::sqrt(std::clamp(second - square(mean), 0.0, 4 * white)) * band.spacing_per_bin,
          fourth / square(white), std::sqrt((1 - trust) * white) * band.spacing_per_bin};
}

Measurement sub_bands_of(const BandPlan& plan, std::vector<BandSums> sub_bands,
                         const Hints& hints) {
  Measurement measurement{.bands = {}, .rounding = kBlurError};
  measurement.overlap = bins_per_snapshot(plan.frame) / bins_per_snapshot(plan.bands[0].bins);
  for (std::size_t b = 0; b < sub_bands.size(); ++b) {
    hints.must_stop();  // lets others run; every band is needed all the same
    auto& [sums, offsets, squared_offsets] = sub_bands[b];
    const Complex moments =
        Complex(offsets, squared_offsets) / std::max(total_energy(sums), 1e-300);
    rescale(sums, plan.bands[b]);
    measurement.placements.push_back(placement_of(plan.bands[b], moments, sums));
    measurement.bands.push_back(std::move(sums));
  }
  return measurement;
}

// Each taken to lie at its middle, which is enough for its power.
Measurement plain_sub_bands(const Window& window) {
  Measurement measurement;
  for (std::size_t b = 0; b < window.bands.size(); ++b) {
    const SubBand& band = window.plan->bands[b];
    rescale(measurement.bands.emplace_back(window.bands[b].sums), band);
    measurement.placements.push_back({band.spacing});
  }
  return measurement;
}

// One sub-band is a narrowband stream, at the wavelength where its power lies.
void narrow(const Ruler& ruler, Measurement& measurement, EstimatorOptions& options) {
  const auto [spacing, spread, kurtosis, doubt] = std::exchange(measurement.placements, {})[0];
  options.spacing = std::max(spacing, options.spacing / 1e3);
  measurement.overlap = 1;
  measurement.rounding = blur_of(ruler, spread);
  measurement.spacing_doubt = doubt / options.spacing;
  measurement.spacing_spread = spread / options.spacing;
}

// Of the samples' power, if the band holds 0 Hz of them. Hann's window takes that one bin further.
double share_beside_mean(const BandPlan& plan, const Measurement& measurement,
                         const WindowSums& raw) {
  const SubBand& last = plan.bands.back();
  if (plan.bands[0].first_bin > 1 || last.first_bin + static_cast<std::int64_t>(last.bins) < 0 ||
      is_silent(raw))
    return 0;
  double power = 0;
  for (const WindowSums& sums : measurement.bands)
    power += is_silent(sums) ? 0 : total_energy(sums) / static_cast<double>(sums.count);
  return power * static_cast<double>(raw.count) / total_energy(raw);
}

Outcome estimate_wideband(const StreamSettings& settings, const Window& window,
                          const Hints& hints) {
  const BandPlan& plan = *window.plan;
  if (settings.room) return {estimate_room(settings, window, plain_sub_bands(window), hints)};
  EstimatorOptions options = settings.estimator;
  options.spacing = plan.spacing;
  Measurement measurement = sub_bands_of(plan, window.bands, hints);
  measurement.speed = settings.wideband->speed;
  // The filter bank has removed the mean already.
  const double heard = std::exchange(options.remove_mean, false)
                           ? 0
                           : share_beside_mean(plan, measurement, window.sums);
  if (plan.bands.size() == 1) narrow(settings.ruler, measurement, options);
  return estimate_measured(settings.ruler, std::move(measurement), window.sums, heard, options,
                           hints);
}

Outcome estimate_series(const StreamSettings& settings, WindowSums sums, const Hints& hints) {
  const EstimatorOptions& options = settings.estimator;
  pool_means(sums, options.remove_mean);
  Measurement measurement{.bands = {sums}, .series_stride = settings.series_stride};
  measurement.series_overlap =
      overlap_of(settings.ruler, settings.series_stride, static_cast<double>(sums.count));
  discount_overlap(measurement.series_overlap, measurement.bands[0]);
  Outcome result = estimate_measured(settings.ruler, std::move(measurement), sums,
                                     options.remove_mean ? 0 : 1, options, hints);
  if (const double rate = settings.sample_rate * settings.series_stride; rate != 0) {
    for (Source& source : result.sources) source.frequency_hz = source.frequency * rate;
  }
  return result;
}

}  // namespace

void check_wideband(const StreamSettings& settings) {
  const BandPlan plan(settings);
  const EstimatorOptions& options = settings.estimator;
  if (options.spacing != 0 || settings.ruler.circulant()) {
    refuse(
        "A wideband stream has a pitch in place of a spacing, and is not circulant. Leave those "
        "out.");
  }
  if (settings.series_stride != 0)
    refuse("A series has its own frequencies, and is not split into bands. Leave out --band.");
  if (settings.window.snapshots != 0 && settings.window.snapshots < 2 * plan.frame) {
    refuse("This band is split in frames of {} samples. Use a window of at least {}.", plan.frame,
           2 * plan.frame);
  }
  EstimatorOptions narrow = options;
  narrow.spacing = plan.spacing;
  check_estimator(settings.ruler, narrow);
  if (settings.room) check_room(settings);
  if (plan.bands.size() == 1) return;
  narrow.spacing = plan.bands.back().spacing;
  check_scan(settings.ruler, narrow, plan.bands.size());
  if (options.method != Method::kMl || options.coherent) {
    refuse(
        "A band this wide for the array takes only the method ml, for sources that are not "
        "coherent. Narrow the band.");
  }
  if (settings.ruler.sensors() > kMostWidebandSensors || options.sources > kMostBandSources) {
    fail(Error::Code::kLimit,
         "A band this wide is limited to {} sensors and {} sources. Use fewer, or narrow it.",
         kMostWidebandSensors, kMostBandSources);
  }
}

Outcome estimate(const StreamSettings& settings, const Window& window, const Hints& hints) {
  if (settings.scan) return {estimate_scan(settings, window, hints)};
  if (settings.detections) return {estimate_detections(settings, window, hints)};
  if (settings.wideband) {
    if (!window.bands.empty()) return estimate_wideband(settings, window, hints);
    return estimate(
        settings.ruler, window.sums,
        {.spacing = middle_spacing(*settings.wideband), .elevation = settings.estimator.elevation},
        hints);
  }
  if (settings.series_stride != 0) return estimate_series(settings, window.sums, hints);
  const EstimatorOptions& options = settings.estimator;
  const bool real = is_real(settings.format);
  // A source may be anywhere in the capture, and its wavelength with it.
  Measurement measurement{{window.sums}};
  if (settings.center_frequency > settings.sample_rate && !real)
    measurement.spacing_doubt = settings.sample_rate / std::sqrt(12.0) / settings.center_frequency;
  Outcome result = estimate_measured(settings.ruler, std::move(measurement), window.sums,
                                     options.remove_mean ? 0 : 1, options, hints);
  if (real && settings.sample_rate != 0 && options.spacing != 0 && result.sources.size() > 1) {
    result.warnings.push_back({"ambiguous-angle",
                               "Real samples, taken one at a time, cannot tell an angle from its "
                               "opposite, so each source shows at both. "
                               "For samples in time, give --band with --pitch and --speed in place "
                               "of the spacing or the carrier."});
  }
  return result;
}

}  // namespace vernier
