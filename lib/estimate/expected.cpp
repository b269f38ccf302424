#include "estimate/expected.h"

#include <algorithm>

#include "array/line.h"
#include "estimate/describe.h"
#include "fit/policy.h"

namespace vernier {
namespace {

fit::Wave wave_for(const Setting& setting, const Hints::Expected& source) {
  if (const PlacesManifold* places = setting.places()) {
    if (!is_line(setting.selection.whole)) return {places->sky().nearest(source.toward)};
    const double sine = std::clamp(source.frequency / kGridlessSpacing, -1.0, 1.0);
    return {{sine, std::sqrt(1 - square(sine)), 0}};
  }
  const double direction = source.frequency / frequency_unit(setting);
  if (setting.observation.wide()) return {{std::clamp(direction, -1.0, 1.0)}};
  const Line line = line_at(direction, setting.observation.real, 1e-12);
  return {{line.frequency}, line.twin, line.fixed};
}

// As the length of a step.
double sweep_of(const Setting& setting, const Hints::Expected& source, const Direction& direction) {
  const PlacesManifold* places = setting.places();
  if (places == nullptr) return source.sweep / frequency_unit(setting);
  if (!is_line(setting.selection.whole)) return source.sweep / places->sky().radius();
  return source.sweep / (kGridlessSpacing * kTwoPi * std::max(direction[1], 0.1));
}

}  // namespace

std::optional<fit::Model> expected_model(const Setting& setting, const Hints& hints) {
  const fit::Observation& observation = setting.observation;
  if (!hints.warm || hints.sources.empty() || !observation.testable()) return std::nullopt;
  const auto bands = static_cast<Index>(observation.bands.size());
  fit::Model model = observation.noise_alone(setting.options.coherent);
  double unit = 0;
  for (Index b = 0; b < bands; ++b) {
    const fit::Band& band = observation.bands[b];
    unit += band.unit;
    // No eigenvalue is below the noise, and the last pivot is near the least of them.
    if (band.root)
      model.noise(b) = std::max(band.root->diagonal().cwiseAbs2().minCoeff() / 2, band.loading);
  }
  for (const Hints::Expected& source : hints.sources) {
    const fit::Wave wave = wave_for(setting, source);
    if (wave.twin && source.frequency < 0) continue;
    model.add(wave, RealVector::Constant(bands, std::clamp(source.power / unit, 1e-9, 1.0)));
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

// An even sweep has an rms width of 1 / √12 of its length. The track's rate may be half the truth.
std::function<double(const Direction&)> widths_from_motion(const Setting& setting,
                                                           const Hints& hints) {
  if (setting.observation.real || setting.observation.wide() || setting.options.coherent) return {};
  std::vector<std::pair<Direction, double>> paths;
  for (const Hints::Expected& source : hints.sources) {
    const Direction middle = wave_for(setting, source).direction;
    if (source.sweep > 0) paths.emplace_back(middle, sweep_of(setting, source, middle));
  }
  if (paths.empty()) return {};
  return [paths, &manifold = setting.manifold](const Direction& direction) {
    double widest = 0;
    for (const auto& [middle, length] : paths) {
      if (manifold.lobes_between(middle, direction) < length / manifold.lobe() + 0.5)
        widest = std::max(widest, 2 * length / std::sqrt(12.0));
    }
    return widest;
  };
}

}  // namespace vernier
