#include "estimate/ml.h"

#include <algorithm>
#include <utility>

#include "estimate/ml/causes.h"
#include "estimate/ml/evidence.h"
#include "estimate/ml/explain.h"
#include "estimate/ml/grid.h"
#include "fail.h"

namespace vernier {
namespace {

using ml::Fit;
using ml::Model;
using ml::Observation;

// The phases' spread is itself estimated, from about m - 1 numbers. This is the variance that turns
// the slope's normal error into one of Student's, near two error bars. A calibration leaves its
// own.
double doubt_about_phases(const Observation& seen, const Fit& fit) {
  if (seen.real) return 0;
  const double fitted = fit.model.ideal() ? 0 : fit.spread[ml::kPhase];
  const double widened = fitted * (1 + 1.7 / static_cast<double>(seen.sensors() - 1));
  return seen.slope_variance(std::max(widened, seen.gain_std)) - seen.slope_variance(fitted);
}

// A line on the band's edge has no first derivative, so it takes the bound of a lone source.
double frequency_std_of(const Observation& seen, const Fit& fit, Index line) {
  double variance = fit.variance(Model::frequency_at(line));
  if (!(variance > 0)) {
    const double snr = fit.model.lines[line].power / fit.model.noise;
    const auto m = static_cast<double>(seen.sensors());
    variance =
        (1 + 1 / (m * snr)) / (2 * fit.worth * snr * square(kTwoPi) * seen.positions.squaredNorm());
  }
  return std::sqrt(variance + doubt_about_phases(seen, fit)) / seen.factor;
}

Estimate describe(const Observation& seen, const Fit& fit, const Ruler& ruler, bool on_grid) {
  // Gains and powers share a scale that only the prior fixes, so it is set by the mean sensor.
  const Model& model = fit.model;
  double signal_unit = seen.unit;
  double noise = model.noise;
  if (!model.ideal()) {
    double gain = 0;
    for (Index i = 0; i < seen.sensors(); ++i) gain += std::norm(model.gain(i));
    signal_unit *= gain / static_cast<double>(seen.sensors());
    noise *= model.errors.col(ml::kLogNoise).array().exp().mean();
  }
  std::vector<Line> lines = model.lines;
  std::vector<double> stds;
  for (Line& line : lines) {
    stds.push_back(frequency_std_of(seen, fit, static_cast<Index>(stds.size())));
    line.frequency =
        on_grid ? ml::grid_frequency(ruler, line.frequency) : line.frequency / seen.factor;
    line.power *= signal_unit;
  }
  return estimate_of_lines(lines, stds, std::max(noise - seen.loading, 0.0) * seen.unit,
                           ruler.aperture());
}

std::vector<Line> expected_lines(const Problem& problem, const Observation& seen) {
  std::vector<Line> lines;
  if (!problem.hints.warm) return lines;
  for (const auto& [frequency, power, sweep] : problem.hints.sources) {
    Line line = line_at(frequency * seen.factor, seen.real, 1e-12);
    line.power = std::clamp(power / seen.unit, 1e-9, 1.0);
    line.blur = seen.blur_at(line.frequency);
    if (!line.twin || frequency > 0) lines.push_back(line);
  }
  return lines;
}

// Against a perfect array, so that freeing the sensors' errors does not flatter it.
double ideal_misfit(const Observation& seen, const Fit& fit) {
  if (!fit.doubting) return ml::misfit_ratio(seen, fit);
  return ml::misfit_ratio(seen,
                          ml::settle(seen, ml::trusting(seen, fit.model.lines, fit.model.noise)));
}

std::vector<Warning> warnings_for(const Problem& problem, const ml::Search& search,
                                  const Fit& fit) {
  const Observation& seen = search.seen();
  std::vector<Warning> warnings;
  if (!seen.root) warnings.push_back(few_snapshots());
  // A search that was cut short leaves a misfit that says nothing about the array.
  auto warning = seen.out_of_time() ? std::nullopt : ml::diagnose(problem, seen, fit);
  if (warning && !seen.out_of_time()) warnings.push_back(*std::move(warning));
  if (search.wanted() != 0 && search.shrunk(fit)) {
    warnings.push_back(weak_source(search.wanted()));
  }
  if (search.wanted() == 0 && fit.model.sources() >= static_cast<int>(kMaxSources)) {
    warnings.push_back({"source-limit", fmt::format("The search stopped at {} sources. For a "
                                                    "matrix of high rank, use the method average.",
                                                    kMaxSources)});
  }
  return warnings;
}

}  // namespace

void check_ml(const Request& request) {
  const std::size_t resolvable = request.distances.values().size() - 1;
  if (resolvable == 0) refuse("One sensor cannot tell directions. Give at least two marks.");
  check_source_count(request, resolvable, "Ask for fewer, or add sensors");
}

Estimate estimate_ml(const Problem& problem) {
  const Observation seen(problem);
  ml::Search search(seen, static_cast<int>(problem.options.sources));
  Fit fit = ml::explain(search, expected_lines(problem, seen));
  std::optional<Fit> snapped;
  if (problem.ruler.circulant()) {
    ml::Search on_grid(seen, search.wanted(), ml::grid_of(problem.ruler));
    snapped = ml::fit_on_grid(on_grid, fit);
    if (snapped) {
      search = std::move(on_grid);
      fit = *snapped;
    }
  }
  const auto rival = ml::weigh_rivals(search, fit);

  Estimate result = describe(seen, fit, problem.ruler, snapped.has_value());
  sort_sources(result);
  if (search.wanted() == 0 && !snapped)
    merge_unresolved(result.sources, 1.0 / (1.0 * seen.factor * seen.ruler.aperture()));
  result.warnings = warnings_for(problem, search, fit);
  result.misfit = ideal_misfit(seen, fit);
  if (seen.out_of_time()) return result;
  if (problem.ruler.circulant() && !snapped) result.warnings.push_back(off_grid());
  if (rival) {
    result.warnings.push_back(
        ambiguous(fmt::format("A source at the frequency {:.7g} fits about as well at {:.7g}",
                              rival->frequency / seen.factor, rival->alternative / seen.factor)));
  } else if (snapped && ml::grid_is_too_fine(problem.ruler, result.sources)) {
    result.warnings.push_back(
        ambiguous("The marks are too close together to tell neighbouring grid points apart"));
  }
  return result;
}

}  // namespace vernier
