#include "estimate/wideband.h"

#include <algorithm>
#include <utility>

#include "estimate/angles.h"
#include "estimate/conditioning.h"
#include "estimate/direction_search.h"
#include "estimate/lags.h"
#include "fail.h"

namespace vernier {
namespace {

constexpr std::size_t kMostSensors = 64;

struct Placement {
  double spacing;
  double spread;  // rms
};

// Where a sub-band's sources lie within it. A tone can be two bins from the middle, and has no
// width. `moments` are the filter bank's, per unit of power, and `noise` is the noise's share of
// that.
Placement placement_of(const SubBand& band, Complex moments, double noise) {
  // White noise spreads over the bins, and over Hann's window, which is 1/√3 of a bin wide.
  const double white = 1.0 / 3 + static_cast<double>(band.bins * band.bins - 1) / 12;
  const double signal = 1 - noise;
  const double mean = signal > 0.3 ? moments.real() / signal : 0;
  const double variance =
      signal > 0.3 ? (moments.imag() - noise * white) / signal - square(mean) : white;
  return {band.spacing + mean * band.spacing_per_bin,
          std::sqrt(std::clamp(variance, 0.0, 4 * white)) * band.spacing_per_bin};
}

// Per unit of power.
Complex moments_of(const BandSums& band) {
  double energy = 0;
  for (std::size_t i = 0; i < band.sums.channels.size(); ++i) energy += band.sums.pair(i, i).real();
  return energy > 0 ? Complex(band.offsets, band.squared_offsets) / energy : 0;
}

// Scales sums to the whole sub-band's power, and counts only what its bins are worth.
void rescale(WindowSums& sums, const SubBand& band) {
  if (sums.count == 0) return;
  const auto count = static_cast<double>(sums.count);
  sums.count = std::max<std::uint64_t>(std::llround(count / bins_per_snapshot(band.bins)), 1);
  for (auto& pair : sums.pairs) pair *= static_cast<double>(band.bins * sums.count) / count;
}

Estimate describe(const DirectionSearch& search, const BandFit& fit,
                  const std::vector<ObservedBand>& bands, double spacing, std::size_t order) {
  Estimate result;
  for (std::size_t b = 0; b < bands.size(); ++b) {
    result.noise += std::max(fit.model(b).noise - bands[b].seen.loading, 0.0) * bands[b].seen.unit;
  }
  const RealVector variances = search.variances(fit);
  std::vector<Toeplitz::Line> lines;
  for (std::size_t l = 0; l < fit.sines().size(); ++l) {
    const double spread = std::min(std::sqrt(variances(static_cast<Index>(l))), 1.0);
    Source source{wrap(spacing * fit.sines()[l]), spacing * spread};
    for (std::size_t b = 0; b < bands.size(); ++b)
      source.power += fit.model(b).lines[l].power * bands[b].seen.unit;
    set_angle(source, fit.sines()[l], spread);
    source.aliases_deg = search.aliases_of(fit, l);
    lines.push_back({source.frequency, source.power});
    result.sources.push_back(std::move(source));
  }
  result.toeplitz = Toeplitz::from_lines(order, std::move(lines), result.noise);
  result.misfit = fit.misfit_ratio();
  if (!bands[0].seen.root) result.warnings.push_back(few_snapshots());
  if (search.plausible(fit) || fit.out_of_time()) return result;
  if (fit.roughness() > 0.6) {
    result.warnings.push_back(
        model_mismatch("No plausible scene on this ruler explains the covariance",
                       "Check the marks, the pitch, the speed and the cables"));
  } else if (fit.roughness() > 0.02) {
    result.warnings.push_back(
        {"imperfect-array",
         fmt::format("Plane waves in white noise fit only to within {:.0f} %, as with "
                     "echoes or sensor errors. The error bars allow for that, and sources as weak "
                     "as an echo are left out.",
                     100 * fit.roughness())});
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
  if (settings.window.snapshots != 0 && settings.window.snapshots < 2 * plan.frame) {
    refuse("This band is split in frames of {} samples. Use a window of at least {}.", plan.frame,
           2 * plan.frame);
  }
  EstimatorOptions narrow = options;
  narrow.spacing = plan.spacing;
  check_estimator(settings.ruler, narrow);
  if (plan.bands.size() == 1) return;
  if (options.method != Method::kMl || options.coherent) {
    refuse(
        "A band this wide for the array takes only the method ml, for sources that are not "
        "coherent. Narrow the band.");
  }
  if (settings.ruler.sensors() > kMostSensors || options.sources > kMostBandSources) {
    fail(Error::Code::kLimit,
         "A band this wide is limited to {} sensors and {} sources. Use fewer, or narrow it.",
         kMostSensors, kMostBandSources);
  }
}

Outcome estimate_wideband(const StreamSettings& settings, const BandPlan& plan,
                          std::vector<BandSums> sub_bands, const Hints& hints) {
  EstimatorOptions options = settings.estimator;
  options.remove_mean = false;  // the filter bank has done it
  options.spacing = plan.spacing;
  std::vector<Complex> moments;
  WindowSums total(settings.ruler.sensors(), SampleFormat::kCf64);
  std::vector<WindowSums> bands;
  for (std::size_t b = 0; b < sub_bands.size(); ++b) {
    moments.push_back(moments_of(sub_bands[b]));
    bands.push_back(std::move(sub_bands[b].sums));
    rescale(bands[b], plan.bands[b]);
    total += bands[b];
  }
  if (bands.size() == 1 || is_silent(total)) return estimate(settings.ruler, total, options, hints);

  Conditioned usable = condition(settings.ruler, std::move(bands), options);
  usable.quality.rounding = kBlurError;
  const Distances distances(usable.ruler);
  std::vector<ObservedBand> observed;
  std::vector<Lag> lags =
      mean_lags(usable.ruler, distances, WindowSums(usable.ruler.sensors(), total.format));
  for (std::size_t b = 0; b < plan.bands.size(); ++b) {
    const WindowSums& sums = usable.bands[b];
    if (is_silent(sums)) continue;
    ml::Observation seen(usable.ruler, sums, usable.quality);
    seen.hints = &hints;
    const double factor = seen.factor;
    const double noise = seen.root ? seen.root->diagonal().cwiseAbs2().minCoeff() : 1;
    const auto [spacing, spread] = placement_of(plan.bands[b], moments[b], 0.85 * noise);
    observed.push_back({std::move(seen), spacing * factor, spread * factor});
    const std::vector<Lag> own = mean_lags(usable.ruler, distances, sums);
    for (std::size_t l = 0; l < lags.size(); ++l) lags[l].mean += own[l].mean;
  }
  if (observed.empty()) return estimate(usable.ruler, usable.bands[0], {}, {});

  const DirectionSearch search(
      observed, options, bins_per_snapshot(plan.frame) / bins_per_snapshot(plan.bands[0].bins));
  Estimate result =
      describe(search, search.run(), observed, plan.spacing, settings.ruler.aperture());
  sort_sources(result);
  settle_angles(options, result);
  result.lags = std::move(lags);
  result.warnings.insert(result.warnings.begin(), usable.warnings.begin(), usable.warnings.end());
  return {std::move(result)};
}

}  // namespace vernier
