#include "vernier/estimate.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "diagnose/calibrate.h"
#include "diagnose/channels.h"
#include "estimate/angles.h"
#include "estimate/average.h"
#include "estimate/coherent.h"
#include "estimate/conditioning.h"
#include "estimate/lags.h"
#include "estimate/ml.h"
#include "estimate/music.h"
#include "estimate/sft.h"
#include "estimate/vote.h"
#include "fail.h"

namespace vernier {
namespace {

struct MethodEntry {
  Method method;
  std::string_view name;
  void (*check)(const Request&);
  Estimate (*run)(const Problem&);
};

constexpr std::array kMethods = {
    MethodEntry{Method::kMl, "ml", check_ml, estimate_ml},
    MethodEntry{Method::kAverage, "average", check_average, estimate_average},
    MethodEntry{Method::kMusic, "music", check_music, estimate_music},
    MethodEntry{Method::kSft, "sft", check_sft, estimate_sft},
    MethodEntry{Method::kVote, "vote", check_vote, estimate_vote},
};

const MethodEntry& entry_for(Method method) {
  for (const MethodEntry& entry : kMethods) {
    if (entry.method == method) return entry;
  }
  refuse("There is no method number {}. Use ml.", static_cast<int>(method));
}

void check(const Request& request) {
  check_angle_options(request.options);
  entry_for(request.options.method).check(request);
  if (request.options.coherent) check_coherent(request);
  if (request.options.calibration)
    check_calibration(*request.options.calibration, request.ruler.sensors());
}

// The lines give t[s] at any distance, but their phases drift with the error of their frequencies.
void warn_of_extrapolation(const Problem& problem, Estimate& result) {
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
void warn_of_scatter(const Problem& problem, Estimate& result) {
  const auto says_so = [](const Warning& warning) { return warning.code == "model-mismatch"; };
  if (std::any_of(result.warnings.begin(), result.warnings.end(), says_so)) return;
  const bool misfit_is_scatter =
      problem.options.method == Method::kAverage && problem.options.sources == 0;
  const double scatter = misfit_is_scatter ? result.misfit : scatter_of(problem);
  if (scatter < 10 + 0.1 * static_cast<double>(problem.sums.count)) return;
  result.warnings.push_back(model_mismatch("Pairs of sensors at the same distance disagree",
                                           "Calibrate, and check the marks and the cables"));
}

// Without some of its channels, a ruler may no longer serve what was asked. Then ml does its best.
EstimatorOptions within_reach(const Conditioned& usable, const Distances& distances,
                              EstimatorOptions options) {
  try {
    entry_for(options.method).check({usable.ruler, distances, options});
    if (options.coherent) check_coherent({usable.ruler, distances, options});
  } catch (const Error&) {
    const std::size_t most =
        (options.coherent ? usable.ruler.sensors() : distances.values().size()) - 1;
    options.method = Method::kMl;
    options.sources = std::min<std::size_t>(options.sources, most);
  }
  return options;
}

Estimate silence(const Problem& problem) {
  Estimate result;
  result.toeplitz = Toeplitz::from_lines(problem.ruler.aperture(), {}, 0);
  result.warnings.push_back(
      problem.sums.count == 0
          ? Warning{"no-data", "The window holds no snapshot. Check that the producer sends some."}
          : Warning{"no-signal", "Every sample is zero. Check that the front-end is running."});
  return result;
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
  if (sums.channels.size() != ruler.sensors()) {
    refuse("The sums have {} channels and the ruler has {} marks. Give one mark per channel.",
           sums.channels.size(), ruler.sensors());
  }
  Distances distances(ruler);
  check({ruler, distances, options});
  const ChannelNames names(ruler, options.channel_numbers);
  const Conditioned usable = condition(ruler, {sums}, options);
  EstimatorOptions used = options;
  if (usable.ruler.sensors() < ruler.sensors()) {
    distances = Distances(usable.ruler);
    used = within_reach(usable, distances, options);
  }

  const bool silent = is_silent(usable.bands[0]);
  std::vector<Lag> lags = mean_lags(usable.ruler, distances, usable.bands[0]);
  const double unit = silent ? 1 : std::ldexp(1.0, std::ilogb(lags[0].mean.real()));
  for (Lag& lag : lags) lag.mean /= unit;
  const Problem problem{{usable.ruler, distances, used},
                        usable.bands[0],
                        lags,
                        unit,
                        usable.quality,
                        usable.channels,
                        names,
                        hints};
  Estimate result = silent          ? silence(problem)
                    : used.coherent ? estimate_coherent(problem)
                                    : entry_for(used.method).run(problem);

  sort_sources(result);
  if (!silent && used.method != Method::kMl) warn_of_scatter(problem, result);
  warn_of_levels(sums, !options.remove_mean, names, result);
  result.warnings.insert(result.warnings.begin(), usable.warnings.begin(), usable.warnings.end());
  warn_of_extrapolation(problem, result);
  add_angles(problem, result);
  for (Lag& lag : lags) lag.mean *= unit;
  result.lags = std::move(lags);
  return {std::move(result)};
}

}  // namespace vernier
