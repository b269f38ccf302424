#include "estimate/wideband.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "estimate/angles.h"
#include "estimate/band_fit.h"
#include "estimate/conditioning.h"
#include "estimate/lags.h"
#include "estimate/ml/evidence.h"
#include "fail.h"
#include "numeric/median.h"

namespace vernier {
namespace {

// In a room, an echo can be this strong beside its source.
constexpr double kStrongestEcho = 0.2;
constexpr double kOwnedPart = 0.15;

// The blur of a sub-band is modelled to about this share of the power, and the rest is like
// rounding.
constexpr double kBlurError = 1e-4;

constexpr std::size_t kMostSensors = 64;
constexpr std::size_t kMostSources = 16;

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

// Takes the moments out of the sums, which are then like any others.
Complex take_moments(WindowSums& sums) {
  Complex moments;
  double energy = 0;
  for (std::size_t i = 0; i < sums.channels.size(); ++i) {
    moments += std::exchange(sums.channels[i].sum, 0);
    energy += sums.pair(i, i).real();
  }
  return energy > 0 ? moments / energy : 0;
}

// Scales sums to the whole sub-band's power, and counts only what its bins are worth.
void rescale(WindowSums& sums, const SubBand& band) {
  if (sums.count == 0) return;
  const auto count = static_cast<double>(sums.count);
  sums.count = std::max<std::uint64_t>(std::llround(count / bins_per_snapshot(band.bins)), 1);
  for (auto& pair : sums.pairs) pair *= static_cast<double>(band.bins * sums.count) / count;
}

// A tone, or a source that fills only part of the band, has no median power, but owns that part.
bool owns_part_of_band(const std::vector<double>& shares) {
  const auto owned =
      std::count_if(shares.begin(), shares.end(), [](double share) { return share > 0.7; });
  const bool is_tone = *std::max_element(shares.begin(), shares.end()) > 0.93;
  return is_tone || static_cast<double>(owned) / static_cast<double>(shares.size()) >= kOwnedPart;
}

// An echo takes much power in a few bands, and little in most.
bool has_echo(const BandFit& fit, double level) {
  double strongest = 0;
  double weakest = ml::kInfinity;  // of those that own no part
  for (std::size_t l = 0; l < fit.sines().size(); ++l) {
    const std::vector<double> shares = fit.shares(l);
    const double usual = median(shares);
    strongest = std::max(strongest, usual);
    if (!owns_part_of_band(shares)) weakest = std::min(weakest, usual);
  }
  return weakest < level * strongest;
}

class DirectionSearch {
 public:
  // `overlap` is how many of the bands it takes to be worth an independent one.
  DirectionSearch(const std::vector<ObservedBand>& bands, const EstimatorOptions& options,
                  double overlap)
      : bands_(bands), wanted_(options.sources), overlap_(overlap) {}

  bool plausible(const BandFit& fit) const {
    return ml::within_chance(fit.misfit_ratio() / 1.1, fit.spare() / overlap_);
  }

  BandFit run() const {
    const std::size_t resolvable = Distances(bands_[0].seen.ruler).values().size() - 1;
    BandFit fit(bands_);
    while (fit.sines().size() < std::min(wanted_ != 0 ? wanted_ : kMostSources, resolvable)) {
      const double sine = fit.best_new_sine(-1, 1);
      if (fit.out_of_time()) break;
      BandFit larger = fit.with(sine);
      if (wanted_ == 0 && !pays(fit, larger)) break;
      fit = std::move(larger);
    }
    // An early source may have stood between two others, or on a sidelobe.
    for (std::size_t l = fit.sines().size(); l-- > 0 && fit.sines().size() > 1;) {
      const BandFit smaller = fit.without(l);
      if (fit.out_of_time()) break;
      if (wanted_ == 0 && !pays(smaller, fit)) {
        fit = smaller;
      } else if (plausible(fit)) {
        continue;
      } else if (BandFit moved = smaller.with(smaller.best_new_sine(-1, 1));
                 moved.loss() < fit.loss() - 1) {
        fit = std::move(moved);
      }
    }
    return fit;
  }

  // The variance of each sine. Where the fit is poor, its errors are shared by the bands and do not
  // average out, so they count as phase errors of the sensors.
  RealVector variances(const BandFit& fit) const {
    const ObservedBand& middle = bands_[bands_.size() / 2];
    const double phase_std =
        std::max(plausible(fit) ? 0 : fit.roughness() / 2, middle.seen.gain_std);
    return overlap_ * inflation(fit) * fit.variances().array() +
           middle.seen.slope_variance(phase_std) / square(middle.spacing);
  }

  // If a source fills few bands, all above the aliasing limit, its alias may fit as well.
  std::vector<double> aliases_of(const BandFit& fit, std::size_t source) const {
    std::vector<double> aliases;
    const std::vector<double> shares = fit.shares(source);
    const double spacing =
        bands_[std::max_element(shares.begin(), shares.end()) - shares.begin()].spacing;
    if (spacing <= 0.5 || fit.out_of_time()) return aliases;
    for (const double side : {-1, 1}) {
      const double sine = fit.sines()[source] + side / spacing;
      if (std::abs(sine) <= 1 &&
          fit.without(source).with(sine).loss() <
              fit.loss() +
                  (5 + std::sqrt(static_cast<double>(bands_.size()))) * overlap_ * inflation(fit)) {
        aliases.push_back(std::asin(sine) * kDegreesPerRadian);
      }
    }
    return aliases;
  }

 private:
  double inflation(const BandFit& fit) const { return plausible(fit) ? 1 : fit.misfit_ratio(); }

  // Two sources that are far closer than the finest lobe are one, with what is left of its blur.
  bool is_split(const BandFit& fit) const {
    const double closest = 0.1 / (bands_.back().spacing * bands_[0].seen.ruler.aperture());
    std::vector<double> sines = fit.sines();
    std::sort(sines.begin(), sines.end());
    return std::adjacent_find(sines.begin(), sines.end(),
                              [&](double a, double b) { return b - a < closest; }) != sines.end();
  }

  // A source has a power in every band, each of which gains a quarter of a nat from noise alone.
  // Where the fit is poor or unchecked, a source must also be stronger than the misfit and than an
  // echo.
  bool pays(const BandFit& smaller, const BandFit& larger) const {
    const auto bands = static_cast<double>(bands_.size());
    const double penalty = bands / 4 + 2.5 * std::sqrt(overlap_ * bands) + 10 * overlap_;
    const double gain = smaller.loss() - larger.loss();
    if (is_split(larger) || has_echo(larger, 10 * kBlurError)) return false;
    if (bands_[0].seen.root && plausible(larger)) return gain > penalty;
    const bool is_large_part = gain > 0.05 * smaller.loss();
    return gain > (is_large_part ? 1 : inflation(larger)) * penalty &&
           !has_echo(larger, std::min(kStrongestEcho, 1.5 * larger.roughness()));
  }

  const std::vector<ObservedBand>& bands_;
  std::size_t wanted_;
  double overlap_;
};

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
  if (settings.ruler.sensors() > kMostSensors || options.sources > kMostSources) {
    fail(Error::Code::kLimit,
         "A band this wide is limited to {} sensors and {} sources. Use fewer, or narrow it.",
         kMostSensors, kMostSources);
  }
}

Estimate estimate_wideband(const StreamSettings& settings, std::vector<WindowSums> bands,
                           const Hints& hints) {
  const BandPlan plan(settings);
  EstimatorOptions options = settings.estimator;
  options.remove_mean = false;  // the filter bank has done it
  options.spacing = plan.spacing;
  std::vector<Complex> moments;
  WindowSums total(settings.ruler.sensors(), SampleFormat::kCf64);
  for (std::size_t b = 0; b < bands.size(); ++b) {
    moments.push_back(take_moments(bands[b]));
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
  return result;
}

}  // namespace vernier
