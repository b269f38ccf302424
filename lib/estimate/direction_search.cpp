#include "estimate/direction_search.h"

#include <algorithm>
#include <utility>

#include "estimate/ml/evidence.h"
#include "numeric/median.h"

namespace vernier {
namespace {

// In a room, an echo can be this strong beside its source.
constexpr double kStrongestEcho = 0.2;
constexpr double kOwnedPart = 0.15;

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

}  // namespace

bool DirectionSearch::plausible(const BandFit& fit) const {
  return ml::within_chance(fit.misfit_ratio() / 1.1, fit.spare() / overlap_);
}

BandFit DirectionSearch::run() const {
  const std::size_t resolvable = Distances(bands_[0].seen.ruler).values().size() - 1;
  BandFit fit(bands_);
  while (fit.sines().size() < std::min(wanted_ != 0 ? wanted_ : kMostBandSources, resolvable)) {
    BandFit larger = fit.with(fit.best_new_sine(-1, 1));
    if (fit.out_of_time() || (wanted_ == 0 && !pays(fit, larger))) break;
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
               moved.loss() < fit.loss() - 1 && !fit.out_of_time()) {
      fit = std::move(moved);
    }
  }
  return fit;
}

// Where the fit is poor, its errors are shared by the bands and do not
// average out, so they count as phase errors of the sensors.
RealVector DirectionSearch::variances(const BandFit& fit) const {
  const ObservedBand& middle = bands_[bands_.size() / 2];
  const double phase_std = std::max(plausible(fit) ? 0 : fit.roughness() / 2, middle.seen.gain_std);
  return overlap_ * inflation(fit) * fit.variances().array() +
         middle.seen.slope_variance(phase_std) / square(middle.spacing);
}

// If a source fills few bands, all above the aliasing limit, its alias may fit as well.
std::vector<double> DirectionSearch::aliases_of(const BandFit& fit, std::size_t source) const {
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

double DirectionSearch::inflation(const BandFit& fit) const {
  return plausible(fit) ? 1 : fit.misfit_ratio();
}

// Two sources that are far closer than the finest lobe are one, with what is left of its blur.
bool DirectionSearch::is_split(const BandFit& fit) const {
  const double closest = 0.1 / (bands_.back().spacing * bands_[0].seen.ruler.aperture());
  std::vector<double> sines = fit.sines();
  std::sort(sines.begin(), sines.end());
  return std::adjacent_find(sines.begin(), sines.end(),
                            [&](double a, double b) { return b - a < closest; }) != sines.end();
}

// A source has a power in every band, each of which gains a quarter of a nat from noise alone.
// Where the fit is poor or unchecked, a source must also be stronger than the misfit and than an
// echo.
bool DirectionSearch::pays(const BandFit& smaller, const BandFit& larger) const {
  const auto bands = static_cast<double>(bands_.size());
  const double penalty = bands / 4 + 2.5 * std::sqrt(overlap_ * bands) + 10 * overlap_;
  const double gain = smaller.loss() - larger.loss();
  if (is_split(larger) || has_echo(larger, 10 * kBlurError)) return false;
  if (bands_[0].seen.root && plausible(larger)) return gain > penalty;
  const bool is_large_part = gain > 0.05 * smaller.loss();
  return gain > (is_large_part ? 1 : inflation(larger)) * penalty &&
         !has_echo(larger, std::min(kStrongestEcho, 1.5 * larger.roughness()));
}

}  // namespace vernier
