#include "estimate/ml.h"

#include <algorithm>
#include <utility>

#include "array/peak_shape.h"
#include "array/sine_manifold.h"
#include "diagnose/causes.h"
#include "diagnose/warnings.h"
#include "estimate/any_rank.h"
#include "estimate/bounds.h"
#include "estimate/circulant.h"
#include "estimate/describe.h"
#include "estimate/describe_sky.h"
#include "estimate/expected.h"
#include "estimate/readings.h"
#include "estimate/series.h"
#include "estimate/targets.h"
#include "estimate/toeplitz_parts.h"
#include "fail.h"
#include "fit/claims.h"
#include "fit/echoes.h"
#include "fit/noise.h"
#include "picked.h"
#include "ruler/places.h"
#include "ruler/sidelobes.h"

namespace vernier {
namespace {

std::optional<fit::Series> series_of(const Selection& selection) {
  if (selection.series_stride == 0) return std::nullopt;
  const auto [first, last] = std::ranges::minmax(selection.ruler.marks());
  const double factor = common_factor(selection.ruler);
  return fit::Series{selection.series_stride / factor, (last - first) / factor,
                     selection.series_overlap, overlap_of(selection.ruler, 1, fit::kInfinity)};
}

// Silent bands are left out, and `placements` gets those of the others.
fit::Observation observe(const Selection& selection, const EstimatorOptions& options,
                         const Manifold& manifold, std::vector<Placement>& placements) {
  fit::Observation observation{&manifold,
                               {},
                               is_real(selection.bands[0].format),
                               {},
                               selection.overlap,
                               !selection.placements.empty(),
                               series_of(selection),
                               selection.ruler.places(),
                               options.noise};
  if (options.calibration)
    observation.noise_shape = picked(options.calibration->noise, selection.channels);
  const auto places = observation.wide() ? places_of(selection.ruler) : std::vector<Place>();
  for (std::size_t b = 0; b < selection.bands.size(); ++b) {
    if (is_silent(selection.bands[b])) continue;
    fit::Band& band = observation.bands.emplace_back(selection.bands[b], selection.rounding,
                                                     observation.noise_shape);
    if (!observation.wide()) continue;
    placements.push_back(selection.placements[b]);
    band.snapshots /= selection.overlap;
    band.scale = manifold.scale_at(placements.back().spacing);
    band.kurtosis = placements.back().kurtosis;
    band.spread = manifold.scale_at(placements.back().spread);
    band.hear_ambient(places, placements.back().spacing);
  }
  return observation;
}

// A grid's manifold has no higher sidelobes than the free one, so the same gap serves it.
std::function<double()> remembered_gap(const Ruler& ruler, const Manifold& manifold,
                                       const Hints& hints) {
  if (!hints.sidelobes || !hints.warm || !manifold.additive()) return {};
  return [&] { return hints.sidelobes->gap_of(ruler, [&hints] { return hints.must_stop(); }); };
}

// Freeing k frequencies that truly lie on the grid gains half a χ² of k degrees of freedom.
std::optional<fit::Explanation> fit_on_grid(const fit::Observation& observation, fit::Task task,
                                            const fit::Fit& free, fit::Budget& budget) {
  task.start = free.model;
  task.most = std::max(free.model.sources(), 1);
  task.widest = {};
  task.paths = {};
  for (fit::Wave& wave : task.start->waves)
    wave = {observation.manifold->moved(wave.direction, {}), wave.twin, true};
  fit::Explanation snapped = fit::fit_sources(observation, task, budget);
  const auto k = static_cast<double>(free.model.size());
  if (snapped.fit.score > free.score + k / 2 + 2 * std::sqrt(k) + fit::policy::kRivalOdds)
    return std::nullopt;
  return snapped;
}

// Whether a source's error bar spans grid points that stand for far-apart frequencies.
bool grid_is_too_fine(const Ruler& ruler, const std::vector<Source>& sources) {
  const std::uint32_t factor = common_factor(ruler);
  const double step = 1.0 * alias_factor(ruler) / ruler.aperture();
  return factor != alias_factor(ruler) && std::ranges::any_of(sources, [&](const Source& source) {
           return 6 * source.frequency_std * factor > step;
         });
}

void warn_of_count(const Setting& setting, const fit::Explanation& explanation, Estimate& result) {
  const EstimatorOptions& options = setting.options;
  const int sources = explanation.fit.model.sources();
  if (!setting.observation.testable() && !options.coherent) {
    result.warnings.push_back(
        {"few-snapshots",
         "With fewer than two snapshots per sensor the fit cannot be checked, and the error bars "
         "are rough. Use a longer window, or --coherent for radar returns."});
  } else if (!setting.observation.testable() && options.sources == 0 &&
             setting.observation.known_noise == 0 &&
             (sources == 0 || setting.observation.sensors() < 8)) {
    result.warnings.push_back(
        {"few-snapshots",
         "So few samples can hardly tell sources from noise, so some may be missing. "
         "Give --sources, or use more snapshots."});
  }
  if (explanation.weak) result.warnings.push_back(weak_source(options.sources));
  const int limit = static_cast<int>(setting.observation.wide() ? kMostBandSources : kMaxSources);
  if (options.sources == 0 && sources >= limit) {
    result.warnings.push_back(
        {"source-limit", fmt::format("The search stopped at {} sources. For a "
                                     "matrix of high rank, use the method spectrum.",
                                     limit)});
  }
}

Warning diffuse_field() {
  return {"diffuse",
          "Near sensors share more than these sources explain, as under a diffuse sky or by "
          "coupling. That counts as noise, and is not in the matrix. Faint sources may be its "
          "brighter parts."};
}

Warning uneven_field() {
  return {"diffuse",
          "Some sources are far below diffuse noise, which comes from all directions and counts as "
          "noise. They may be only its brighter parts. Give --squelch to leave them out."};
}

// Each peak has three numbers, and a distance gives two. If few hear a peak and all that are wider,
// they can be matched in more ways than a search tries. The shortest of all have no other.
bool has_faded(const RulerManifold& manifold, const fit::Model& model, const fit::Wave& peak) {
  const auto& lags = manifold.lags();
  if (!peak.is_peak() || lags[1] == 1) return false;
  const auto reach = [](const fit::Wave& wave) {
    return 2 * half_coherence(wave.shape) / wave.width;
  };
  const std::size_t wider = std::ranges::count_if(model.waves, [&](const fit::Wave& wave) {
    return wave.is_peak() && reach(wave) <= reach(peak);
  });
  return lags[std::min(2 + 2 * wider, lags.size() - 1)] > reach(peak);
}

std::optional<fit::Rival> first_listed_rival(const Setting& setting,
                                             const fit::Explanation& explanation,
                                             const Estimate& result) {
  for (const fit::Rival& rival : explanation.rivals) {
    // A peak may be a part of a stronger source.
    if (explanation.fit.model.waves[rival.wave].is_peak() ||
        levels_of(setting, explanation.fit.model).powers(rival.wave) >=
            least_listed_power(setting.options, result))
      return rival;
  }
  return std::nullopt;
}

void warn_of_marks(const Setting& setting, const fit::Explanation& explanation, Estimate& result) {
  const Ruler& ruler = setting.selection.ruler;
  if (ruler.circulant() && !setting.manifold.discrete() && explanation.fit.model.peaks() == 0)
    result.warnings.push_back(off_grid());
  if (const auto rival = first_listed_rival(setting, explanation, result)) {
    const auto [wave, direction] = *rival;
    result.warnings.push_back(
        ambiguous(fmt::format("A source at the frequency {:.7g} fits about as well at {:.7g}",
                              frequency_of(setting, explanation.fit.model.waves[wave].direction),
                              frequency_of(setting, direction))));
  } else if (setting.manifold.discrete() && grid_is_too_fine(ruler, result.sources)) {
    result.warnings.push_back(
        ambiguous("The marks are too close together to tell neighbouring grid points apart"));
  }
  const auto& manifold = dynamic_cast<const RulerManifold&>(setting.manifold);
  for (const fit::Wave& wave : explanation.fit.model.waves) {
    if (!has_faded(manifold, explanation.fit.model, wave) || warns_of(result, "ambiguous"))
      continue;
    result.warnings.push_back(
        {"ambiguous",
         fmt::format(
             "The source at the frequency {:.7g} is so wide that it has faded at nearly all "
             "of the ruler's distances, so it may stand elsewhere. Use a ruler from vernier "
             "ruler --width {:.2g}.",
             frequency_of(setting, wave.direction), wave.width / manifold.factor())});
  }
}

}  // namespace

std::unique_ptr<Manifold> manifold_of(const Selection& selection, const EstimatorOptions& options) {
  if (!selection.ruler.places().empty()) {
    const bool wide = !selection.placements.empty();
    return std::make_unique<PlacesManifold>(
        selection.whole, selection.ruler, selection.distances,
        wide ? selection.placements.back().spacing : options.spacing, options.elevation, wide);
  }
  if (selection.placements.empty())
    return std::make_unique<RulerManifold>(selection.ruler, selection.distances);
  return std::make_unique<SineManifold>(selection.ruler, selection.distances,
                                        selection.placements.back().spacing);
}

void check_spectrum(const Request& request) {
  if (request.ruler.aperture() <= kMostSpectrumAperture) return check_ml(request);
  fail(Error::Code::kLimit,
       "The method spectrum takes an aperture of up to {}, and this is {}. Use the method ml.",
       kMostSpectrumAperture, request.ruler.aperture());
}

// Each distance gives two numbers, and a source takes its angles and a power.
std::size_t resolvable_by(const Request& request) {
  const std::size_t distances = request.distances.values().size() - 1;
  if (is_fixed(elevations_for(request.ruler, request.options.elevation))) return distances;
  return std::max<std::size_t>(2 * distances / 3, 1);
}

void check_ml(const Request& request) {
  const std::size_t resolvable = resolvable_by(request);
  if (resolvable == 0) refuse("One sensor cannot tell directions. Give at least two marks.");
  check_source_count(request, resolvable, "Ask for fewer, or add sensors");
  if (!request.options.coherent) return;
  if (request.ruler.sensors() > kMostCoherentSensors) {
    fail(Error::Code::kLimit,
         "Coherent sources are fitted on up to {} sensors. Pick fewer channels.",
         kMostCoherentSensors);
  }
  check_source_count(request, request.ruler.sensors() - 1,
                     "Coherent sources must be fewer than the sensors");
}

MlOutcome estimate_ml(const Selection& selection, const EstimatorOptions& options,
                      const ChannelNames& names, const Hints& hints, fit::Regularity regularity) {
  std::unique_ptr<Manifold> manifold = manifold_of(selection, options);
  std::vector<Placement> placements;
  fit::Observation observation = observe(selection, options, *manifold, placements);
  const auto setting = [&] {
    return Setting{selection, options, *manifold, observation, placements};
  };
  fit::Budget budget([&hints] { return hints.must_stop(); });
  const fit::Task task{
      .coherent = options.coherent,
      .wanted = static_cast<int>(options.sources),
      .most = static_cast<int>(observation.wide() ? kMostBandSources : kMaxSources),
      .regularity = regularity,
      .start = expected_model(setting(), hints),
      .widest = widths_from_motion(setting(), hints),
      .paths =
          options.coherent && !hints.must_stop() ? paths_in(observation, options) : std::nullopt,
      .sidelobe_gap = remembered_gap(selection.ruler, *manifold, hints)};
  fit::Explanation explanation = fit::prefer_at_most(
      static_cast<int>(std::min(options.max_sources, kMaxSources)),
      fit::fit_with_known_noise(observation, task, budget), observation, task, budget);
  if (const Ruler& ruler = selection.ruler;
      ruler.circulant() && explanation.fit.model.peaks() == 0) {
    auto grid = std::make_unique<RulerManifold>(ruler, selection.distances,
                                                ruler.aperture() / alias_factor(ruler));
    observation.manifold = grid.get();
    if (auto snapped = fit_on_grid(observation, task, explanation.fit, budget)) {
      explanation = *std::move(snapped);
      manifold = std::move(grid);
    }
    observation.manifold = manifold.get();
  }

  const double roughness = fit::roughness_of(explanation.fit);
  const bool has_places = setting().places() != nullptr;
  MlOutcome result{{has_places ? describe_sky(setting(), explanation, roughness, task.widest)
                               : describe(setting(), explanation, roughness)}};
  result.misfit = explanation.ideal_ratio;
  result.contradicts_noise = observation.known_noise != options.noise;
  // A search that was cut short leaves a misfit that says nothing about the array.
  if (budget.out_of_time()) return result;
  result.explained = free_the_spectrum(setting(), explanation, regularity, budget, result);
  if (result.explained) return result;
  if (explanation.fit.model.peaks() != 0 && setting().wraps() &&
      ToeplitzParts::column_of(result.toeplitz).empty())
    result.toeplitz = semidefinite_circulant(result.toeplitz);
  const Diagnosis diagnosis =
      diagnose({observation, explanation, roughness, selection.ruler, selection.channels, names,
                options.calibration, selection.speed},
               budget);
  if (budget.out_of_time()) return result;
  if (diagnosis.warning) result.warnings.push_back(*diagnosis.warning);
  if (explanation.fit.model.diffuse) result.warnings.push_back(diffuse_field());
  if (fit::may_be_ambient(explanation.fit.model)) result.warnings.push_back(uneven_field());
  warn_of_count(setting(), explanation, result);
  // Where no source is trusted, its rivals are no news.
  if (diagnosis.mismatch) explanation.rivals.clear();
  if (diagnosis.mismatch && result.toeplitz_error)
    result.toeplitz_error = std::max(*result.toeplitz_error, 1.0);
  if (!observation.wide() && !has_places) warn_of_marks(setting(), explanation, result);
  if (!diagnosis.mismatch) result.array = learned_from(selection, explanation.fit.model);
  result.explained = !diagnosis.mismatch || diagnosis.echoes;
  return result;
}

}  // namespace vernier
