#include "estimate/describe.h"

#include <algorithm>
#include <utility>

#include "array/angles.h"
#include "array/line.h"
#include "array/peak_shape.h"
#include "estimate/clusters.h"
#include "estimate/matrix_error.h"
#include "estimate/toeplitz_parts.h"
#include "fit/evidence.h"
#include "fit/persistence.h"
#include "fit/quadratic.h"
#include "ruler/grid.h"

namespace vernier {
namespace {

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

// A phase error that grows evenly along the array is a change of direction, so only the other m - 2
// tell how large it may be. This is the likeliest variance σ² under a Rayleigh prior of scale s:
// σ⁴ / s² + (m - 4) σ² = Σ error². The fit's own error bars already hold the fitted one.
double unseen_phase_variance(const Setting& setting, const fit::Fit& fit, double roughness) {
  const double calibrated = setting.options.calibration ? setting.options.calibration->gain_std : 0;
  // Misfit that is not like noise is shared by the snapshots and bands, and does not average out.
  const bool is_like_noise = !setting.observation.wide() &&
                             !fit::is_unexplained(setting.observation, fit) &&
                             setting.observation.sensors() <= fit::policy::kMostSensorsWithErrors;
  const double known = square(std::max(calibrated, is_like_noise ? 0 : roughness / 2));
  if (fit.model.ideal()) return known;
  const auto seen = static_cast<double>(setting.observation.sensors() - 2);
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

double direction_std(const Setting& setting, const fit::Fit& fit, Index wave,
                     double phase_variance) {
  const fit::Observation& observation = setting.observation;
  const fit::Model& model = fit.model;
  const auto m = static_cast<double>(observation.sensors());
  const double sensitivity =
      setting.manifold.phase_sensitivity(fit::scale_of(observation, model, wave));
  double variance = fit.variances(wave);
  if (const fit::Wave& own = model.waves[wave]; own.fixed && own.is_peak()) {
    // A pair of peaks at ±δ differs from it only by (δ / width)⁴, and must gain its price.
    const double of_width = fit.variances(fit::Layout(model).width(wave));
    variance = square(own.width) * std::min(std::pow(of_width, 0.25), 1.0);
  } else if (own.fixed) {
    // It has no derivative, so it takes the bound of a lone source.
    const double snr = model.powers(wave, 0) / model.noise(0);
    variance = sensitivity * (1 + 1 / (m * snr)) / (2 * fit.worth * observation.snapshots() * snr);
  }
  // A wide band can tell a phase slope, which is the same in every band, from a direction.
  if (observation.wide() && !model.ideal() && fit.passes_test)
    phase_variance *=
        square(std::min(variance / (sensitivity * square(fit.spread[fit::kPhase])), 1.0));
  variance *= fit::inflation_of(fit);
  if (model.coherent) {
    // The noise is underestimated by the share of the data that the fit has used up.
    const double data = 2 * observation.snapshots() * m;
    variance *=
        data / std::max(data - (2 * static_cast<double>(model.rank) + 1) * model.sources(), 1.0);
  }
  if (observation.wide()) {
    const RealVector weights = fit::band_weights(observation, model, wave);
    for (Index b = 0; b < weights.size(); ++b) {
      const Placement& placement = setting.placements[b];
      variance +=
          square(model.waves[wave].direction * weights(b) * placement.doubt / placement.spacing);
    }
  }
  return std::sqrt(variance + sensitivity * phase_variance);
}

// Cycles per grid step for one unit of direction.
double frequency_unit(const Setting& setting) {
  return setting.observation.wide() ? setting.options.spacing : 1.0 / setting.manifold.factor();
}

// As error_of_lines takes it. Coherent powers, and the sums of many bands', have no place in a
// step, so they take the errors of lone sources.
RealMatrix covariance_of(const Setting& setting, const fit::Fit& fit, const RealVector& persistence,
                         const std::vector<double>& stds) {
  const fit::Model& model = fit.model;
  const fit::Layout layout(model);
  const Index k = model.size();
  const auto m = static_cast<double>(setting.observation.sensors());
  RealMatrix covariance;
  if (fit.curvature && layout.bands == 1 && !model.coherent) {
    std::vector<Index> parameters(2 * k + 1, layout.noise());
    RealVector scales = RealVector::Ones(2 * k + 1 + model.peaks());
    for (Index w = 0; w < k; ++w) {
      parameters[w] = fit::Layout::direction(w);
      parameters[k + w] = layout.power(w);
      scales(k + w) = std::sqrt(persistence(w));
      scales(w) = scales(k + w) * frequency_unit(setting);
      if (!model.waves[w].is_peak()) continue;
      scales(std::ssize(parameters)) = scales(k + w);
      parameters.push_back(layout.width(w));
    }
    covariance = fit::inflation_of(fit) * fit.curvature->covariance(fit, parameters);
    covariance = scales.asDiagonal() * covariance * scales.asDiagonal();
  } else {
    RealVector variances = RealVector::Constant(2 * k + 1, 1 / m);
    for (Index w = 0; w < k; ++w)
      variances(k + w) = square(1 + model.noise.sum() / (m * model.powers.row(w).sum() + 1e-6));
    covariance = (variances / (fit.worth * setting.observation.snapshots())).asDiagonal();
  }
  for (Index w = 0; w < k; ++w) covariance(w, w) = model.waves[w].fixed ? 0 : square(stds[w]);
  return covariance;
}

// A rival has about one chance in ten, and would move all of its source's power.
double error_of_rivals(const fit::Explanation& explanation, const std::vector<Line>& lines) {
  constexpr double kChance = 0.1;
  double strongest = 0;
  for (const Line& line : lines) strongest = std::max(strongest, line.power);
  double whole = 0;
  for (const Line& line : lines) whole += square(line.power / strongest);
  double moved = 0;
  for (const fit::Rival& rival : explanation.rivals)
    moved += square(lines[rival.wave].power / strongest);
  return moved > 0 ? std::sqrt(2 * kChance * moved / whole) : 0;
}

// A source that only moves is a point.
void add_widths(const Setting& setting, const fit::Fit& fit, const RealVector& persistence,
                std::span<Source> sources) {
  const double unit = frequency_unit(setting);
  for (Index w = 0; w < fit.model.size(); ++w) {
    const fit::Wave& wave = fit.model.waves[w];
    const auto own = sources.first(wave.sources());
    sources = sources.subspan(own.size());
    if (!wave.is_peak() || wave.moving) continue;
    constexpr double kNudge = 1e-3;
    const double width = rms_width(wave.shape, wave.width);
    const double slope = (rms_width(wave.shape, wave.width * (1 + kNudge)) - width) / (2 * kNudge);
    const double variance = square(slope) * fit.variances(fit::Layout(fit.model).width(w)) *
                                fit::inflation_of(fit) * persistence(w) +
                            (w < fit.shape_doubts.size() ? fit.shape_doubts(w) : 0);
    for (Source& source : own) {
      source.width = width * unit;
      source.width_std = std::min(std::sqrt(variance), fit::policy::kWidestPeak) * unit;
      source.shape = name_of(wave.shape);
    }
  }
}

// `shared` is the error that the sensors' phases give to all frequencies alike.
void merge_clusters(const std::vector<Line>& lines, const std::vector<Cluster>& clusters,
                    double shared, std::vector<Source>& sources) {
  const std::vector<Source> parts = std::exchange(sources, {});
  auto part = parts.begin();
  for (Index l = 0; l < std::ssize(lines); ++l) {
    const auto cluster = std::ranges::find_if(
        clusters, [&](const Cluster& c) { return std::ranges::count(c.parts, l) != 0; });
    for (const auto end = part + (lines[l].twin ? 2 : 1); part != end; ++part) {
      if (cluster != clusters.end() && cluster->parts[0] != l) continue;
      Source& source = sources.emplace_back(*part);
      if (cluster == clusters.end()) continue;
      source.frequency =
          lines[l].twin ? std::copysign(cluster->frequency, part->frequency) : cluster->frequency;
      source.frequency_std = std::max(cluster->frequency_std, shared);
      source.power = cluster->power;
      source.width = cluster->width;
      source.width_std = cluster->width_std;
      source.shape = "mixed";
    }
  }
}

}  // namespace

double frequency_of(const Setting& setting, Direction direction) {
  if (!setting.manifold.discrete()) return direction * frequency_unit(setting);
  return unpermute(direction, setting.manifold.factor(), setting.selection.ruler.aperture());
}

Estimate describe(const Setting& setting, const fit::Explanation& explanation, double roughness) {
  const fit::Fit& fit = explanation.fit;
  const fit::Model& model = fit.model;
  const auto& bands = setting.observation.bands;
  // Gains and powers share a scale that only the prior fixes, so it is set by the mean sensor.
  const Index m = setting.observation.sensors();
  double gain = 0;
  for (Index i = 0; i < m; ++i) gain += std::norm(model.gain(i)) / static_cast<double>(m);
  const double noise_gain =
      model.ideal() ? 1 : model.errors.col(fit::kLogNoise).array().exp().mean();
  RealVector units(bands.size());
  double noise = 0;
  for (Index b = 0; b < units.size(); ++b) {
    units(b) = bands[b].unit;
    noise += std::max(model.noise(b) * noise_gain - bands[b].loading, 0.0) * units(b);
  }
  const double phase_variance = unseen_phase_variance(setting, fit, roughness);
  const RealVector persistence = fit::Persistence(setting.observation, fit).of_all;
  std::vector<Line> lines;
  std::vector<double> stds;
  for (Index w = 0; w < model.size(); ++w) {
    const fit::Wave& wave = model.waves[w];
    lines.push_back({frequency_of(setting, wave.direction), gain * model.powers.row(w).dot(units),
                     wave.twin, wave.fixed, wave.width * frequency_unit(setting), wave.shape});
    stds.push_back(direction_std(setting, fit, w, phase_variance) * std::sqrt(persistence(w)) *
                   frequency_unit(setting));
  }
  const std::size_t order = setting.selection.ruler.aperture();
  Estimate result = estimate_of_lines(lines, stds, noise, order);
  ToeplitzParts::set_circulant(result.toeplitz, model.peaks() != 0 && setting.manifold.wraps());
  add_widths(setting, fit, persistence, result.sources);
  const RealMatrix covariance = covariance_of(setting, fit, persistence, stds);
  result.toeplitz_error = std::hypot(error_of_lines(lines, noise, order, covariance),
                                     error_of_rivals(explanation, lines));
  if (model.peaks() != 0 && fit.curvature && setting.options.sources == 0 &&
      std::ranges::none_of(model.waves, &fit::Wave::moving)) {
    const double unit = frequency_unit(setting);
    merge_clusters(lines, clusters_of(lines, covariance, setting.manifold.lobe() * unit),
                   unit * std::sqrt(setting.manifold.phase_sensitivity(1) * phase_variance),
                   result.sources);
  }
  result.misfit = explanation.ideal_ratio;
  if (!setting.observation.wide()) return result;
  for (Index w = 0; w < model.size(); ++w)
    set_angle(result.sources[w], model.waves[w].direction,
              std::min(stds[w] / frequency_unit(setting), 1.0));
  for (const auto& [wave, sine] : explanation.rivals)
    result.sources[wave].aliases_deg.push_back(std::asin(sine) * kDegreesPerRadian);
  return result;
}

std::optional<fit::Model> expected_model(const Setting& setting, const Hints& hints) {
  const fit::Observation& observation = setting.observation;
  if (!hints.warm || hints.sources.empty() || !observation.testable()) return std::nullopt;
  const auto bands = static_cast<Index>(observation.bands.size());
  fit::Model model{setting.options.coherent, {}, RealMatrix(0, bands), RealVector::Ones(bands)};
  double unit = 0;
  for (Index b = 0; b < bands; ++b) {
    const fit::Band& band = observation.bands[b];
    unit += band.unit;
    // No eigenvalue is below the noise, and the last pivot is near the least of them.
    if (band.root)
      model.noise(b) = std::max(band.root->diagonal().cwiseAbs2().minCoeff() / 2, band.loading);
  }
  for (const auto& [frequency, power, sweep] : hints.sources) {
    const double direction = frequency / frequency_unit(setting);
    const Line line = observation.wide() ? Line{std::clamp(direction, -1.0, 1.0)}
                                         : line_at(direction, observation.real, 1e-12);
    if (line.twin && frequency < 0) continue;
    model.add({line.frequency, line.twin, line.fixed},
              RealVector::Constant(bands, std::clamp(power / unit, 1e-9, 1.0)));
  }
  const Selection& selection = setting.selection;
  const auto& [gains, noise] = hints.array;
  if (std::ranges::count(gains, 0.0) != 0 || std::ranges::count(noise, 0) != 0 ||
      gains.size() != selection.all_channels || noise.size() != gains.size() ||
      observation.sensors() > fit::policy::kMostSensorsWithErrors) {
    return model;
  }
  model.errors.resize(observation.sensors(), fit::kFaults);
  for (Index i = 0; i < observation.sensors(); ++i) {
    model.set_gain(i, gains[selection.channels[i]]);
    model.errors(i, fit::kLogNoise) = std::log(noise[selection.channels[i]]);
  }
  return model;
}

LearnedArray learned_from(const Selection& selection, const fit::Model& model) {
  if (model.ideal()) return {};
  LearnedArray array{std::vector<Complex>(selection.all_channels, 1),
                     std::vector<double>(selection.all_channels, 1)};
  for (Index i = 0; i < model.errors.rows(); ++i) {
    array.gains[selection.channels[i]] = model.gain(i);
    array.noise[selection.channels[i]] = std::exp(model.errors(i, fit::kLogNoise));
  }
  return array;
}

}  // namespace vernier
