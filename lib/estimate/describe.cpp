#include "estimate/describe.h"

#include <algorithm>
#include <utility>

#include "array/angles.h"
#include "array/line.h"
#include "array/peak_shape.h"
#include "estimate/clusters.h"
#include "estimate/matrix_error.h"
#include "estimate/readings.h"
#include "estimate/toeplitz_parts.h"
#include "fit/evidence.h"
#include "fit/persistence.h"
#include "fit/quadratic.h"
#include "ruler/grid.h"

namespace vernier {
namespace {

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
      parameters[w] = layout.direction(w, 0);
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
    for (Source& source : own) {
      source.width = rms_width(wave.shape, wave.width) * unit;
      source.width_std = width_std(fit, w, persistence(w)) * unit;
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

double frequency_unit(const Setting& setting) {
  return setting.observation.wide() ? setting.options.spacing : 1 / setting.manifold.scale_at(1);
}

double frequency_of(const Setting& setting, const Direction& direction) {
  if (!setting.manifold.discrete()) return direction[0] * frequency_unit(setting);
  const Ruler& ruler = setting.selection.ruler;
  return unpermute(direction[0], common_factor(ruler), ruler.aperture());
}

Estimate describe(const Setting& setting, const fit::Explanation& explanation, double roughness) {
  const fit::Fit& fit = explanation.fit;
  const fit::Model& model = fit.model;
  const auto [powers, noise] = levels_of(setting, model);
  const double phase_variance = unseen_phase_variance(setting, fit, roughness);
  const RealVector persistence = fit::Persistence(setting.observation, fit).of_all;
  std::vector<Line> lines;
  std::vector<double> stds;
  for (Index w = 0; w < model.size(); ++w) {
    const fit::Wave& wave = model.waves[w];
    lines.push_back({frequency_of(setting, wave.direction), powers(w), wave.twin, wave.fixed,
                     wave.width * frequency_unit(setting), wave.shape});
    stds.push_back(
        std::sqrt(direction_covariance(setting, fit, w, phase_variance)(0, 0) * persistence(w)) *
        frequency_unit(setting));
  }
  const std::size_t order = setting.selection.ruler.aperture();
  Estimate result = estimate_of_lines(lines, stds, noise, order);
  ToeplitzParts::set_circulant(result.toeplitz, model.peaks() != 0 && setting.wraps());
  add_widths(setting, fit, persistence, result.sources);
  const RealMatrix covariance = covariance_of(setting, fit, persistence, stds);
  result.toeplitz_error = std::hypot(error_of_lines(lines, noise, order, covariance),
                                     error_of_rivals(explanation, lines));
  if (model.peaks() != 0 && fit.curvature && setting.options.sources == 0 &&
      std::ranges::none_of(model.waves, &fit::Wave::moving)) {
    const double unit = frequency_unit(setting);
    merge_clusters(
        lines, clusters_of(lines, covariance, setting.manifold.lobe() * unit),
        unit * std::sqrt(setting.manifold.phase_sensitivity({}, 1)(0, 0) * phase_variance),
        result.sources);
  }
  if (setting.observation.wide()) {
    for (Index w = 0; w < model.size(); ++w)
      set_angle(result.sources[w], model.waves[w].direction[0],
                std::min(stds[w] / frequency_unit(setting), 1.0));
    for (const auto& [wave, sine] : explanation.rivals)
      result.sources[wave].aliases_deg.push_back(std::asin(sine[0]) * kDegreesPerRadian);
  }
  sort_sources(result);
  if (setting.options.sources == 0 && !setting.manifold.discrete() && !setting.observation.wide())
    merge_unresolved(result.sources, setting.manifold.lobe() * frequency_unit(setting));
  return result;
}

}  // namespace vernier
