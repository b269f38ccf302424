#include "vernier/estimate.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "estimate/angles.h"
#include "estimate/average.h"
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

// Below this power, products of samples are no longer normal doubles.
constexpr double kLeastPower = 1e-290;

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
  if (sums.channels.size() != ruler.sensors()) {
    refuse("The sums have {} channels and the ruler has {} marks. Give one mark per channel.",
           sums.channels.size(), ruler.sensors());
  }
  const Distances distances(ruler);
  std::vector<Lag> lags = mean_lags(ruler, distances, sums);
  const double power = lags.front().mean.real();
  const double unit = power < kLeastPower ? 1 : std::ldexp(1.0, std::ilogb(power));
  for (Lag& lag : lags) lag.mean /= unit;
  const Problem problem{{ruler, distances, options}, sums, lags, unit};
  check(problem);

  Estimate result = power < kLeastPower ? silence(problem) : entry_for(options.method).run(problem);
  std::sort(result.sources.begin(), result.sources.end(),
            [](const Source& a, const Source& b) { return a.frequency < b.frequency; });
  warn_of_extrapolation(problem, result);
  add_angles(problem, result);
  for (Lag& lag : lags) lag.mean *= unit;
  result.lags = std::move(lags);
  return result;
}

}  // namespace vernier
