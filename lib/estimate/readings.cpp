#include "estimate/readings.h"

#include <algorithm>

#include "array/peak_shape.h"
#include "fit/diffuse.h"
#include "fit/evidence.h"

namespace vernier {
namespace {

// As the fit alone has it.
StepCovariance fitted_covariance(const fit::Observation& observation, const fit::Fit& fit,
                                 Index wave, const StepCovariance& sensitivity) {
  const fit::Model& model = fit.model;
  const fit::Layout layout(model);
  const fit::Wave& own = model.waves[wave];
  StepCovariance covariance = StepCovariance::Zero();
  if (own.fixed && own.is_peak()) {
    // A pair of peaks at ±δ differs from it only by (δ / width)⁴, and must gain its price.
    const double of_width = fit.variances(layout.width(wave));
    covariance(0, 0) = square(own.width) * std::min(std::pow(of_width, 0.25), 1.0);
  } else if (own.fixed) {
    // It has no derivative, so it takes the bound of a lone source.
    const auto m = static_cast<double>(observation.sensors());
    const double snr = model.powers(wave, 0) / model.noise(0);
    covariance =
        sensitivity * (1 + 1 / (m * snr)) / (2 * fit.worth * observation.snapshots() * snr);
  } else {
    for (Index axis = 0; axis < layout.axes; ++axis)
      covariance(axis, axis) = fit.variances(layout.direction(wave, axis));
    if (fit.covariances.size() == model.size())
      covariance(0, 1) = covariance(1, 0) = fit.covariances(wave);
  }
  return covariance;
}

// The relative error of the wavelength at which a wave is heard, squared.
double scale_variance(const Setting& setting, const fit::Model& model, Index wave) {
  const RealVector weights = fit::band_weights(setting.observation, model, wave);
  double variance = 0;
  for (Index b = 0; b < weights.size(); ++b)
    variance += square(weights(b) * setting.placements[b].doubt / setting.placements[b].spacing);
  return variance;
}

// Of the phases, as far as the gains' errors point to more than the fit has found.
double variance_behind_gains(const fit::Fit& fit, double seen) {
  const double gains = fit.spread[fit::kGain];
  // Among coherent paths the two are hard to tell apart.
  if (fit.model.coherent && fit.model.sources() > fit.model.signals)
    return seen * std::max(square(gains) - square(fit.spread[fit::kPhase]), 0.0);
  // Gains that differ by more than hardware does point to echoes, unless the phases hardly differ.
  const double chance = std::pow(std::min(20 * fit.spread[fit::kPhase] / gains, 1.0), seen);
  return chance * std::max(square(gains) - square(2 * fit::policy::kUsualSpread[fit::kGain]), 0.0);
}

}  // namespace

// A phase error that grows evenly along the array is a change of direction, so on a line only the
// other m - 2 tell how large it may be. This is the likeliest variance σ² under a Rayleigh prior of
// scale s: σ⁴ / s² + (m - 4) σ² = Σ error². The fit's own error bars already hold the fitted one.
double unseen_phase_variance(const Setting& setting, const fit::Fit& fit, double roughness) {
  const double calibrated = setting.options.calibration ? setting.options.calibration->gain_std : 0;
  // Misfit that is not like noise is shared by the snapshots and bands, and does not average out.
  const bool is_like_noise = !setting.observation.wide() &&
                             !fit::is_unexplained(setting.observation, fit) &&
                             setting.observation.sensors() <= fit::policy::kMostSensorsWithErrors;
  const double known = square(
      std::max({calibrated, setting.selection.phase_doubt, is_like_noise ? 0 : roughness / 2}));
  if (fit.model.ideal()) return known;
  const auto seen =
      static_cast<double>(std::max<Index>(setting.observation.sensors() - 1 - fit.model.axes, 0));
  const double fitted = square(fit.spread[fit::kPhase]);
  const double of_echoes = variance_behind_gains(fit, seen);
  const double prior =
      fitted + of_echoes +
      square(calibrated > 0 ? calibrated : 1.5 * fit::policy::kUsualSpread[fit::kPhase]);
  const double squares = fitted * seen + of_echoes;
  const double variance =
      prior * (std::sqrt(square(seen - 2) + 4 * squares / prior) - (seen - 2)) / 2;
  return std::max({variance, known, fitted}) - fitted;
}

// Gains and powers share a scale that only the prior fixes, so it is set by the mean sensor.
Levels levels_of(const Setting& setting, const fit::Model& model) {
  const auto& bands = setting.observation.bands;
  const Index m = setting.observation.sensors();
  double gain = 0;
  for (Index i = 0; i < m; ++i) gain += std::norm(model.gain(i)) / static_cast<double>(m);
  const double noise_gain =
      model.ideal() ? 1 : model.errors.col(fit::kLogNoise).array().exp().mean();
  Levels levels{RealVector::Zero(model.size())};
  for (Index b = 0; b < model.noise.size(); ++b) {
    levels.powers += gain * bands[b].unit * model.powers.col(b);
    if (model.ambient.size() != 0) levels.noise += gain * model.ambient(b) * bands[b].unit;
    levels.noise += std::max(model.noise(b) * noise_gain - bands[b].loading, 0.0) * bands[b].unit;
  }
  return levels;
}

StepCovariance direction_covariance(const Setting& setting, const fit::Fit& fit, Index wave,
                                    double phase_variance) {
  const fit::Observation& observation = setting.observation;
  const fit::Model& model = fit.model;
  const Direction& direction = model.waves[wave].direction;
  const StepCovariance sensitivity =
      setting.manifold.phase_sensitivity(direction, fit::scale_of(observation, model, wave));
  StepCovariance covariance = fitted_covariance(observation, fit, wave, sensitivity);
  // A wide band can tell a phase slope, which is the same in every band, from a direction. So can
  // several sources on a ring or round a volume, which no one slope moves alike.
  if ((observation.wide() || !setting.manifold.additive()) && !model.ideal() && fit.passes_test) {
    phase_variance *= square(std::min(
        covariance.trace() / (sensitivity.trace() * square(fit.spread[fit::kPhase])), 1.0));
  }
  covariance *= fit::inflation_of(fit) / (model.diffuse ? model.diffuse->kept : 1);
  if (model.coherent) {
    // The noise is underestimated by the share of the data that the fit has used up.
    const double data = 2 * observation.snapshots() * static_cast<double>(observation.sensors()) +
                        (observation.known_noise == 0 ? 0 : 2 * fit::policy::kKnownNoiseSamples);
    const auto used = static_cast<double>((2 * model.rank + model.axes) * model.sources());
    covariance *= data / std::max(data - used, 1.0);
  }
  if (observation.wide()) {
    const Eigen::Vector2d stretch(setting.manifold.stretch(direction).data());
    covariance += scale_variance(setting, model, wave) * stretch * stretch.transpose();
  }
  return covariance + phase_variance * sensitivity;
}

double width_std(const fit::Fit& fit, Index wave, double persistence) {
  constexpr double kNudge = 1e-3;
  const fit::Wave& peak = fit.model.waves[wave];
  const double slope =
      (rms_width(peak.shape, peak.width * (1 + kNudge)) - rms_width(peak.shape, peak.width)) /
      (2 * kNudge);
  const double variance = square(slope) * fit.variances(fit::Layout(fit.model).width(wave)) *
                              fit::inflation_of(fit) * persistence +
                          (wave < fit.shape_doubts.size() ? fit.shape_doubts(wave) : 0);
  return std::min(std::sqrt(variance), fit::policy::kWidestPeak);
}

}  // namespace vernier
