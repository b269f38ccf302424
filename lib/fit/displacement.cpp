#include "fit/displacement.h"

#include <algorithm>

#include "fit/policy.h"
#include "numeric/median.h"

namespace vernier::fit {
namespace {

// Hann's window spreads a tone over two bins to each side.
constexpr Index kToneReach = 2;

// Lobes, at the band's own wavelength, by which a source can be misplaced. A bin is 1/12 of one.
constexpr double kMostMisplaced = 0.25;

// A tone has at least so many times its median share.
constexpr double kTonal = 10;

// A source has at most so many times the power that it has in the bands around.
constexpr double kColour = 2;

// As a share of this band's power.
double most_power_in(const Observation& observation, const Model& model, Index wave, Index band) {
  const Index end = std::min(band + kToneReach + 1, model.powers.cols());
  double most = 0;
  for (Index b = std::max<Index>(band - kToneReach, 0); b < end; ++b)
    most = std::max(most, model.powers(wave, b) * observation.bands[b].unit);
  return kColour * most / observation.bands[band].unit;
}

// Whether most of what a wave brings could be taken from sources that others have misplaced. That
// goes by its share of what the tones leave, and by the resolution of each band.
bool is_displaced(const Observation& observation, const Model& model, const RealVector& usual,
                  Index wave) {
  double explained = 0;
  double whole = 0;
  for (Index b = 0; b < model.powers.cols(); ++b) {
    const auto is_tone = [&](Index w) {
      return w != wave && model.powers(w, b) > std::max(policy::kStrongestGhost, kTonal * usual(w));
    };
    const double resolution = observation.bands[b].scale / observation.bands.back().scale;
    double rest = model.noise(b) + (model.ambient.size() == 0 ? 0 : model.ambient(b));
    double most = 0;
    bool has_tone = false;
    for (Index w = 0; w < model.size(); ++w) {
      has_tone |= is_tone(w);
      if (is_tone(w)) continue;
      rest += model.powers(w, b);
      if (w == wave) continue;
      const double lobes = resolution * observation.manifold->lobes_between(
                                            model.waves[w].direction, model.waves[wave].direction);
      most = std::max(most, most_power_in(observation, model, w, b) *
                                (lobes < kMostMisplaced ? 1 : policy::kStrongestGhost));
    }
    const double share = model.powers(wave, b) / rest;
    whole += square(resolution * share);
    if (has_tone && model.powers(wave, b) < most)
      explained += square(resolution * std::max(share - usual(wave), 0.0));
  }
  return 2 * explained > whole;
}

}  // namespace

RealVector usual_shares(const Model& model) {
  RealVector usual(model.size());
  for (Index w = 0; w < usual.size(); ++w) {
    const RealVector shares = model.powers.row(w);
    usual(w) = median({shares.begin(), shares.end()});
  }
  return usual;
}

// It takes a tone, a source and the ghost.
std::optional<Index> find_displaced(const Observation& observation, const Model& model) {
  if (!observation.wide() || model.size() < 3) return std::nullopt;
  const RealVector usual = usual_shares(model);
  for (Index w = model.size() - 1; w >= 0; --w) {
    if (is_displaced(observation, model, usual, w)) return w;
  }
  return std::nullopt;
}

}  // namespace vernier::fit
