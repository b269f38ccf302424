#include "fit/echoes.h"

#include <algorithm>

#include "fit/evidence.h"
#include "fit/likelihood.h"
#include "numeric/median.h"

namespace vernier::fit {
namespace {

double median_of(const RealVector& values) { return median({values.begin(), values.end()}); }

// A tone, or a source that fills only part of the band, has no median power. But it owns that part,
// or stands out there from all that the fit leaves.
bool owns_part_of_band(const RealVector& shares, double roughness) {
  constexpr double kOwned = 0.7;
  constexpr double kTone = 0.93;
  constexpr double kPart = 0.15;
  return shares.maxCoeff() > std::min(kTone, policy::kTestQuantile * roughness) ||
         (shares.array() > kOwned).cast<double>().mean() >= kPart;
}

// The most that a wave has within the two bands to which Hann's window spreads a tone, as a share
// of this band's power.
double power_about(const Observation& observation, const Model& model, Index wave, Index band) {
  double most = 0;
  for (Index b = std::max<Index>(band - 2, 0); b < std::min(band + 3, model.powers.cols()); ++b)
    most = std::max(most, model.powers(wave, b) * observation.bands[b].unit);
  return most / observation.bands[band].unit;
}

// A sub-band has one centre, that of its power. Where a tone or a hum holds that, another source is
// misplaced, and a ghost makes up for it: with up to all its power in its lobe, and little beyond.
bool is_displaced(const Observation& observation, const Model& model, const RealVector& usual,
                  Index wave) {
  constexpr double kColour = 2;  // a source's power in a band, over that in the next
  constexpr double kTonal = 10;  // a tone's share of its band, over its median share
  const auto holds_centre = [&](Index w, Index band) {
    return w != wave &&
           model.powers(w, band) > std::max(policy::kStrongestGhost, kTonal * usual(w));
  };
  double explained = 0;  // squared powers, to which a faint wave's gain is proportional
  for (Index b = 0; b < model.powers.cols(); ++b) {
    Index tones = 0;
    for (Index w = 0; w < model.size(); ++w) tones += holds_centre(w, b) ? 1 : 0;
    double most = 0;
    for (Index w = 0; w < model.size(); ++w) {
      if (w == wave || tones == (holds_centre(w, b) ? 1 : 0)) continue;
      const double lobes = observation.manifold->lobes_between(model.waves[w].direction,
                                                               model.waves[wave].direction);
      most = std::max(most, power_about(observation, model, w, b) *
                                (lobes < 1 ? kColour : policy::kStrongestGhost));
    }
    if (model.powers(wave, b) < most) explained += square(model.powers(wave, b));
  }
  return 2 * explained > model.powers.row(wave).squaredNorm();
}

// The share of a source's power P that one wall returns. With the source at d and the wall at h
// that is β² d² / (d² + 4h²). The reverberation A grows beside P as d² too, which makes it about
// β² A / (A + P). At short wavelengths reverberation is white, so all noise may be of it.
double wall_echo(const Model& model, double power) {
  const double noise =
      median_of(model.ambient.size() == 0 ? model.noise : RealVector(model.noise + model.ambient));
  return policy::kWallReflection * noise / (noise + power);
}

// As a share of the strongest wave's power.
double echo_level(const Observation& observation, const Fit& fit, Index wave) {
  const auto m = static_cast<double>(observation.sensors());
  // Errors scatter their share of the power evenly over m lobes.
  const double sidelobe =
      fit.model.powers.sum() / fit.model.powers.maxCoeff() * source_penalty(observation) / m;
  if (fit.model.coherent && !fit.model.ideal() && has_usual_errors(fit))
    return std::min(sidelobe * (square(fit.spread[kGain]) + square(fit.spread[kPhase])),
                    policy::kStrongestGhost);
  if (is_verified(observation, fit)) return 0;
  if (!observation.testable()) {
    // Errors as large as the noise would not show, and they are the same in every snapshot.
    const bool pays_in_one = lone_support(observation, fit, wave) >
                             observation.snapshots() * source_penalty(observation);
    return fit.model.coherent && !pays_in_one ? policy::kStrongestGhost : 0;
  }
  if (fit.passes_test) {
    // With ν degrees of freedom, a ghost matches what it stands for to a share ε by a chance of
    // ε^(ν/2).
    constexpr double kChance = 1e-4;
    const double left =
        (fit.misfit.tested + policy::kTestQuantile) / lone_support(observation, fit, wave);
    return fit.model.ideal() || std::pow(left, fit.residual_freedom / 2) < kChance
               ? 0
               : policy::kStrongestGhost;
  }
  if (observation.sensors() > policy::kMostSensorsWithErrors)
    return sidelobe * square(roughness_of(fit));
  if (!observation.wide() && !is_unexplained(observation, fit)) return 0;
  return std::max(1.5 * roughness_of(fit), observation.wide() ? 0 : policy::kStrongestGhost);
}

}  // namespace

double roughness_of(const Fit& fit) {
  if (fit.passes_test) return 0;
  return fit.likelihood->roughness() * std::sqrt(1 - 1 / fit.misfit_ratio);
}

// An echo takes much power in a few bands, and little in most.
std::optional<Index> find_echo(const Observation& observation, const Fit& fit) {
  if (fit.model.size() == 0) return std::nullopt;
  const double roughness = observation.wide() && !fit.passes_test ? roughness_of(fit) : 1;
  RealVector usual(fit.model.size());
  RealVector doubted(usual.size());
  for (Index w = 0; w < usual.size(); ++w) {
    const RealVector shares = fit.model.powers.row(w);
    usual(w) = median_of(shares);
    doubted(w) = observation.wide() && owns_part_of_band(shares, roughness) ? kInfinity : usual(w);
  }
  for (Index w = usual.size() - 1; w >= 0 && observation.wide(); --w) {
    if (is_displaced(observation, fit.model, usual, w)) return w;
  }
  Index weakest = 0;
  if (doubted.minCoeff(&weakest) == kInfinity) return std::nullopt;
  const double strongest = usual.maxCoeff();
  const double most = observation.wide()
                          ? std::max(wall_echo(fit.model, strongest), policy::kStrongestGhost)
                          : policy::kStrongestPatch;
  if (observation.sensors() <= policy::kMostSensorsWithErrors && usual(weakest) > most * strongest)
    return std::nullopt;
  if (usual(weakest) >= strongest * echo_level(observation, fit, weakest)) return std::nullopt;
  return weakest;
}

}  // namespace vernier::fit
