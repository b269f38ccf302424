#include "fit/echoes.h"

#include <algorithm>

#include "fit/evidence.h"
#include "fit/likelihood.h"
#include "numeric/median.h"

namespace vernier::fit {
namespace {

// A tone, or a source that fills only part of the band, has no median power, but owns that part.
bool owns_part_of_band(const RealVector& shares) {
  constexpr double kOwned = 0.7;
  constexpr double kTone = 0.93;
  constexpr double kPart = 0.15;
  return shares.maxCoeff() > kTone || (shares.array() > kOwned).cast<double>().mean() >= kPart;
}

// A sub-band has one centre, that of its strongest source. Beside a tone, another source is thus
// misplaced in a few bands, and a ghost within its lobe makes up for that.
bool is_displaced(const Observation& observation, const Model& model, const RealVector& usual,
                  Index wave) {
  for (Index w = 0; w < model.size() && observation.wide(); ++w) {
    const double lobes =
        observation.manifold->lobes_between(model.waves[w].direction, model.waves[wave].direction);
    if (lobes < 1 && usual(wave) < square(policy::kStrongestGhost) * usual(w)) return true;
  }
  return false;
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
  RealVector usual(fit.model.size());
  RealVector doubted(usual.size());
  for (Index w = 0; w < usual.size(); ++w) {
    const RealVector shares = fit.model.powers.row(w);
    usual(w) = median({shares.begin(), shares.end()});
    doubted(w) = observation.wide() && owns_part_of_band(shares) ? kInfinity : usual(w);
  }
  Index weakest = 0;
  if (doubted.minCoeff(&weakest) == kInfinity) return std::nullopt;
  if (is_displaced(observation, fit.model, usual, weakest)) return weakest;
  const double strongest = usual.maxCoeff();
  if (observation.sensors() <= policy::kMostSensorsWithErrors &&
      usual(weakest) > policy::kStrongestEcho * strongest)
    return std::nullopt;
  if (usual(weakest) >= strongest * echo_level(observation, fit, weakest)) return std::nullopt;
  return weakest;
}

}  // namespace vernier::fit
