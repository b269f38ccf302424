#include "fit/echoes.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "fit/displacement.h"
#include "fit/evidence.h"
#include "fit/likelihood.h"
#include "numeric/median.h"

namespace vernier::fit {
namespace {

// A tone, or a source that fills only part of the band, has no median power. But it owns that part,
// or stands out there from all that the fit leaves.
bool owns_part_of_band(const RealVector& shares, double roughness) {
  constexpr double kOwned = 0.7;
  constexpr double kTone = 0.93;
  constexpr double kPart = 0.15;
  return shares.maxCoeff() > std::min(kTone, policy::kTestQuantile * roughness) ||
         (shares.array() > kOwned).cast<double>().mean() >= kPart;
}

// Whether a wave is the same in every channel, as hum is.
bool may_be_hum(const Observation& observation, const Wave& wave) {
  constexpr double kAlike = 0.99;  // a twentieth of a lobe from broadside
  Vector steering(observation.sensors());
  Matrix slopes(steering.size(), observation.manifold->axes());
  observation.manifold->steer(wave.direction, observation.bands.back().scale, steering, slopes);
  return std::norm(steering.mean()) > kAlike;
}

// As a share of the wave's power. Echoes add to a source in one band and cancel it in the next, so
// one of the share ε ripples its spectrum by about √ε nepers. That of hum stays smooth.
double echo_by_ripple(const Observation& observation, const Model& model, Index wave) {
  constexpr double kLeastRipple = 0.5;  // of √ε, as the median step, in rooms of image sources
  constexpr Index kLeastBands = 8;
  if (model.powers.cols() < kLeastBands) return kInfinity;
  const auto level = [&](Index b) {
    return std::log(model.powers(wave, b) * observation.bands[b].unit);
  };
  std::vector<double> steps;
  for (Index b = 1; b < model.powers.cols(); ++b)
    steps.push_back(std::abs(level(b) - level(b - 1)));
  return square(median(std::move(steps)) / kLeastRipple);
}

// The share of a source's power P that the walls return from one direction rises with its
// reverberation A, but only as √(A / P), since a livelier room spreads that over more paths. At
// short wavelengths reverberation is white, so all noise may be of it. This is the most that any
// other wave returns, as a share of a band.
double wall_echo(const Observation& observation, const Model& model, const RealVector& usual,
                 Index echo) {
  // Where A = P, rooms of image sources give 0.2 to 0.4. The low end spares a softer talker.
  constexpr double kAtCriticalDistance = 0.23;
  RealVector shares = model.noise;
  if (model.ambient.size() != 0) shares += model.ambient;
  const double noise = median({shares.begin(), shares.end()});
  double most = 0;
  for (Index w = 0; w < model.size(); ++w) {
    if (w == echo) continue;
    double share =
        std::min(kAtCriticalDistance * std::sqrt(noise / usual(w)), policy::kWallReflection);
    if (may_be_hum(observation, model.waves[w]))
      share = std::min(share, echo_by_ripple(observation, model, w));
    most = std::max(most, share * usual(w));
  }
  return most;
}

// Echoes come in numbers, and each mends a little of the misfit. A source can mend nearly all.
bool dwarfs_misfit(const Observation& observation, const Fit& fit, Index wave) {
  constexpr double kFarMore = 10;
  return support_of(observation, fit, wave) > kFarMore * fit.worth * fit.misfit.tested;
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
  if (observation.wide() ? dwarfs_misfit(observation, fit, wave)
                         : !is_unexplained(observation, fit))
    return 0;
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
  if (const auto ghost = find_displaced(observation, fit)) return ghost;
  const RealVector usual = usual_shares(fit.model);
  RealVector doubted = usual;
  const double roughness = observation.wide() && !fit.passes_test ? roughness_of(fit) : 1;
  for (Index w = 0; w < usual.size() && observation.wide(); ++w) {
    if (owns_part_of_band(fit.model.powers.row(w), roughness)) doubted(w) = kInfinity;
  }
  Index weakest = 0;
  if (doubted.minCoeff(&weakest) == kInfinity) return std::nullopt;
  const double strongest = usual.maxCoeff();
  const double most = observation.wide()
                          ? std::max(wall_echo(observation, fit.model, usual, weakest) / strongest,
                                     policy::kStrongestGhost)
                          : policy::kStrongestPatch;
  if (observation.sensors() <= policy::kMostSensorsWithErrors && usual(weakest) > most * strongest)
    return std::nullopt;
  if (usual(weakest) >= strongest * echo_level(observation, fit, weakest)) return std::nullopt;
  return weakest;
}

}  // namespace vernier::fit
