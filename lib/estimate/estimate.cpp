#include "vernier/estimate.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "array/angles.h"
#include "diagnose/calibrate.h"
#include "diagnose/causes.h"
#include "diagnose/channels.h"
#include "diagnose/warnings.h"
#include "estimate/bounds.h"
#include "estimate/check_places.h"
#include "estimate/describe_sky.h"
#include "estimate/matrix_error.h"
#include "estimate/measured.h"
#include "estimate/ml.h"
#include "estimate/targets.h"
#include "fail.h"
#include "paper/average.h"
#include "paper/lag_fit.h"
#include "paper/lags.h"
#include "paper/music.h"
#include "paper/sft.h"
#include "paper/vote.h"

namespace vernier {
namespace {

struct MethodEntry {
  Method method;
  std::string_view name;
  void (*check)(const Request&);
  Estimate (*on_lags)(const Problem&);
};

constexpr std::array kMethods = {
    MethodEntry{Method::kMl, "ml", check_ml, nullptr},
    MethodEntry{Method::kAverage, "average", check_average, estimate_average},
    MethodEntry{Method::kMusic, "music", check_music, estimate_music},
    MethodEntry{Method::kSft, "sft", check_sft, estimate_sft},
    MethodEntry{Method::kVote, "vote", check_vote, estimate_vote},
    MethodEntry{Method::kSpectrum, "spectrum", check_spectrum, nullptr},
};

const MethodEntry& entry_for(Method method) {
  for (const MethodEntry& entry : kMethods) {
    if (entry.method == method) return entry;
  }
  refuse("There is no method number {}. Use ml.", static_cast<int>(method));
}

// A matrix of any rank need not be made of lines, so `average` has ml seek them only when asked.
bool uses_ml(const EstimatorOptions& options) {
  return entry_for(options.method).on_lags == nullptr ||
         (options.method == Method::kAverage && options.sources != 0);
}

void check_method(const Request& request) {
  const EstimatorOptions& options = request.options;
  entry_for(options.method).check(request);
  if (options.method == Method::kMl) return;
  if (options.coherent) refuse("Only the method ml can fit coherent sources. Use it.");
  if (uses_ml(options)) check_ml(request);
}

void check(const Request& request) {
  check_angle_options(request.ruler, request.options);
  check_bounds(request.options);
  check_places(request);
  check_method(request);
  if (request.options.calibration)
    check_calibration(*request.options.calibration, request.ruler.sensors());
  if (request.options.transmitters > 1) check_targets(request, "--transmitters");
}

// The lines give t[s] at any distance, but their phases drift with the error of their frequencies.
void warn_of_extrapolation(const Request& problem, Estimate& result) {
  constexpr double kLostPhase = 0.05;  // turns
  const double aperture = problem.ruler.aperture();
  if (4.0 * problem.distances.values().back() > aperture || result.sources.empty()) return;
  const double spread =
      std::max_element(result.sources.begin(), result.sources.end(),
                       [](const Source& a, const Source& b) { return a.power < b.power; })
          ->frequency_std;
  if (spread * aperture < kLostPhase) return;
  result.warnings.push_back(
      {"extrapolated",
       fmt::format(
           "The marks span only {} of the aperture, so t[s] is unreliable beyond about s = {:.0f}, "
           "and close sources merge. For the whole matrix, use vernier ruler --kind planned.",
           problem.distances.values().back(), kLostPhase / spread)});
}

// The paper's methods see only each distance's mean, which hides pairs that disagree.
void warn_of_scatter(double scatter, const WindowSums& sums, Estimate& result) {
  if (warns_of(result, "model-mismatch") || scatter < 10 + 0.1 * static_cast<double>(sums.count))
    return;
  result.warnings.push_back(model_mismatch("Pairs of sensors at the same distance disagree",
                                           "Calibrate, and check the marks and the cables"));
}

// Without some of its channels, a ruler may no longer serve what was asked. Then ml does its best.
EstimatorOptions within_reach(const Selection& selection, EstimatorOptions options) {
  if (selection.channels.size() == selection.all_channels) return options;
  try {
    check_method({selection.ruler, selection.distances, options});
  } catch (const Error&) {
    std::size_t most = resolvable_by({selection.ruler, selection.distances, options});
    if (options.coherent) most = std::min(most, selection.ruler.sensors() - 1);
    options.method = Method::kMl;
    options.sources = std::min<std::size_t>(options.sources, most);
  }
  return options;
}

Estimate silence(const Selection& selection) {
  Estimate result;
  result.toeplitz = matrix_on(selection.ruler, {}, {}, 0);
  result.warnings.push_back(silence_in(selection.bands[0]));
  return result;
}

// Independent sources give all pairs at one distance the same product. The scatter is set against
// chance, and against the power of the lags.
fit::Regularity regularity_of(const Problem& problem, double scatter) {
  if (problem.options.coherent) return fit::Regularity::kUnknown;
  // Places may have too few equal baselines to show any phase.
  const bool shows_phases =
      problem.ruler.places().empty() ||
      problem.sums.pairs.size() >= problem.lags.size() + 2 * problem.ruler.sensors();
  if (scatter < 2) return shows_phases ? fit::Regularity::kExact : fit::Regularity::kNear;
  double power = 0;
  for (const Lag& lag : std::span(problem.lags).subspan(1))
    power += std::norm(lag.mean / problem.lags[0].mean);
  const double share = scatter / static_cast<double>(problem.sums.count) / power *
                       static_cast<double>(problem.lags.size() - 1);
  return share < 0.7 ? fit::Regularity::kNear : fit::Regularity::kNone;
}

// The lags can tell only on an ideal array, and if their snapshots are independent.
bool is_error_in_doubt(const Selection& selection, const MlOutcome& outcome) {
  return outcome.explained && outcome.array.gains.empty() && selection.series_stride == 0 &&
         selection.ruler.places().empty() &&
         (outcome.toeplitz_error > 1 || std::ranges::any_of(outcome.sources, &Source::width));
}

MlOutcome run_narrowband(const Selection& selection, const EstimatorOptions& options,
                         std::vector<Lag> lags, const ChannelNames& names, const Hints& hints) {
  const double unit = std::ldexp(1.0, std::ilogb(lags[0].mean.real()));
  for (Lag& lag : lags) lag.mean /= unit;
  const MustStop must_stop = [&hints] { return hints.must_stop(); };
  const Problem problem{{selection.ruler, selection.distances, options},
                        selection.bands[0],
                        lags,
                        unit,
                        selection.rounding,
                        must_stop};
  const double scatter = scatter_of(problem);
  MlOutcome result;
  if (uses_ml(options))
    result = estimate_ml(selection, options, names, hints, regularity_of(problem, scatter));
  if (const auto method = entry_for(options.method).on_lags) {
    Estimate on_lags = method(problem);
    if (uses_ml(options)) {
      result.toeplitz = std::move(on_lags.toeplitz);
    } else {
      result = {{std::move(on_lags)}};
      result.contradicts_noise = contradicts_noise(problem, result);
    }
    result.toeplitz_error = options.method == Method::kAverage ? error_of_mean_lags(problem)
                                                               : error_of_lag_fit(problem, result);
    sort_sources(result);
    warn_of_scatter(scatter, problem.sums, result);
  } else if (is_error_in_doubt(selection, result)) {
    result.toeplitz_error =
        error_against_lags(problem, result.toeplitz, result.toeplitz_error.value_or(0));
  }
  if (auto image = find_image(selection.ruler, result.sources);
      image && !is_real(problem.sums.format) && result.explained)
    result.warnings.push_back(*std::move(image));
  if (!selection.ruler.places().empty()) return result;
  warn_of_extrapolation(problem, result);
  add_angles(selection.ruler, options, selection.spacing_doubt_for(result.sources.size()), result);
  return result;
}

MlOutcome run(const Selection& selection, const EstimatorOptions& asked, const ChannelNames& names,
              const Hints& hints) {
  const EstimatorOptions options = within_reach(selection, asked);
  std::vector<Lag> lags = lags_of(selection);
  MlOutcome result;
  const bool is_heard = !std::ranges::all_of(selection.bands, is_silent);
  if (!is_heard) {
    result = {{silence(selection)}};
  } else if (asked.transmitters > 1) {
    result = {{estimate_moving(selection, options)}};
    const auto free = static_cast<double>(selection.ruler.sensors() - result.sources.size());
    result.contradicts_noise =
        options.noise != 0 &&
        contradicts_noise(options.noise, result.noise,
                          free * static_cast<double>(selection.bands[0].count));
  } else if (selection.placements.empty()) {
    result = run_narrowband(selection, options, lags, names, hints);
  } else {
    result = estimate_ml(selection, options, names, hints, fit::Regularity::kUnknown);
    if (selection.ruler.places().empty()) settle_angles(options, result);
  }
  const bool counts = options.method != Method::kAverage || uses_ml(options);
  if (is_heard && counts && options.noise != 0)
    settle_noise(options.noise, result.contradicts_noise, result);
  if (is_gridless(selection.ruler)) lags.resize(1);
  result.lags = std::move(lags);
  return result;
}

// Sources can cancel at a sensor, or fade at all its distances. Then it has its place in a model.
bool hears_on(const MlOutcome& outcome, const std::vector<std::size_t>& channels) {
  constexpr double kLeastGain = 0.5;
  return outcome.explained && std::ranges::all_of(channels, [&](std::size_t channel) {
           return outcome.array.gains.empty() ||
                  std::abs(outcome.array.gains[channel]) > kLeastGain;
         });
}

bool is_plain(const Estimate& estimate) {
  return !warns_of(estimate, "model-mismatch") && !warns_of(estimate, "high-rank") &&
         std::ranges::none_of(estimate.sources, &Source::width);
}

MlOutcome run_on_sound_channels(const Request& request, Measurement measurement,
                                const WindowSums& raw, double heard, const Hints& hints) {
  const Ruler& ruler = request.ruler;
  const EstimatorOptions& options = request.options;
  const ChannelNames names(ruler, options.channel_numbers);
  condition(measurement, options);
  const auto run_on = [&](const Health& health, Measurement own) {
    MlOutcome result =
        run({ruler, request.distances, std::move(own), health.working}, options, names, hints);
    warn_of_levels(raw, heard, names, result);
    result.warnings.insert(result.warnings.begin(), health.warnings.begin(), health.warnings.end());
    return result;
  };
  const bool has_model = (options.method == Method::kMl || options.method == Method::kSpectrum) &&
                         options.transmitters <= 1;
  const Health health =
      check_channels(measurement.bands, has_model && measurement.series_stride == 0, ruler, names);
  if (health.alone.empty()) return run_on(health, std::move(measurement));
  // The likelier case is tried first.
  std::optional<MlOutcome> without;
  if (!health.may_cancel && !options.coherent) {
    without = run_on(health, measurement);
    if (!warns_of(*without, "model-mismatch")) return *std::move(without);
  }
  MlOutcome whole = run_on(check_channels(measurement.bands, false, ruler, names), measurement);
  const bool is_heard = hears_on(whole, health.alone);
  if (is_heard && is_plain(whole)) return whole;
  if (!without) without = run_on(health, std::move(measurement));
  // A width, an echo or a high rank that only those channels call for is their fault.
  return is_heard && !is_plain(*without) ? whole : *std::move(without);
}

}  // namespace

std::string_view name_of(Method method) { return entry_for(method).name; }

std::optional<Method> method_named(std::string_view name) {
  for (const MethodEntry& entry : kMethods) {
    if (entry.name == name) return entry.method;
  }
  return std::nullopt;
}

void check_estimator(const Ruler& ruler, const EstimatorOptions& options) {
  check({ruler, Distances(ruler), options});
}

Estimate estimate(const Ruler& ruler, const WindowSums& sums, const EstimatorOptions& options) {
  return estimate(ruler, sums, options, {});
}

Outcome estimate(const Ruler& ruler, const WindowSums& sums, const EstimatorOptions& options,
                 const Hints& hints) {
  return estimate_measured(ruler, {{sums}}, sums, options.remove_mean ? 0 : 1, options, hints);
}

Outcome estimate_measured(const Ruler& ruler, Measurement measurement, const WindowSums& raw,
                          double heard, const EstimatorOptions& options, const Hints& hints) {
  if (raw.channels.size() != ruler.sensors()) {
    refuse("The sums have {} channels and the ruler has {} marks. Give one mark per channel.",
           raw.channels.size(), ruler.sensors());
  }
  const Distances distances(ruler);
  check({ruler, distances, options});
  if (raw.count != 0) check_format(ruler, measurement.bands[0].format);
  const bool real = is_real(measurement.bands[0].format);
  Outcome result =
      run_on_sound_channels({ruler, distances, options}, std::move(measurement), raw, heard, hints);
  list_strongest(ruler, options, real, result);
  return result;
}

}  // namespace vernier
