#include "estimate/any_rank.h"

#include <algorithm>
#include <cmath>

#include "estimate/free_spectrum.h"

namespace vernier {
namespace {

using fit::policy::kImperfectionOdds;
using fit::policy::kTestQuantile;

// Nats: the most that chance leaves, if that is its mean.
double passing(double mean) { return mean + kTestQuantile * std::sqrt(mean); }

// Snapshots that are worth 1 / ratio would leave that ratio in the freedoms that a free spectrum
// has to spare, too. These are the nats against that, if they show the ratio `left`.
double against_less_worth(double ratio, double spare, double left) {
  return spare / 2 * (std::log(ratio) - left * (1 - 1 / ratio));
}

// Its trial tells how many freedoms it has to spare. It must pass its test, and either show that
// the snapshots are as good as they seem, or pay for the freedoms that it uses.
bool beats(const FreeSpectrum& free, const FreeSpectrum::Trial& trial,
           const fit::Observation& observation, const fit::Fit& sources) {
  const double spare = 2 * trial.misfit / observation.bartlett();
  const double price = (observation.freedom() - spare) * std::log(observation.snapshots()) / 2;
  const double left = free.misfit() / trial.misfit;
  return free.misfit() < passing(trial.misfit) &&
         (against_less_worth(sources.misfit_ratio, spare, left) > kImperfectionOdds ||
          free.misfit() + price < sources.score);
}

// Beside peaks, points are not put on a circulant's grid, and then only its own bins make one.
bool is_no_circulant(const Setting& setting, const fit::Model& model) {
  return setting.wraps() && model.peaks() != 0 && model.peaks() != model.size() &&
         setting.selection.ruler.aperture() <= kMostSpectrumAperture;
}

}  // namespace

bool free_the_spectrum(const Setting& setting, const fit::Explanation& explanation,
                       fit::Regularity regularity, fit::Budget& budget, Estimate& result) {
  if (setting.places() != nullptr) return false;
  const fit::Observation& observation = setting.observation;
  const fit::Fit& fit = explanation.fit;
  const bool is_asked =
      setting.options.method == Method::kSpectrum || is_no_circulant(setting, fit.model);
  const bool may_stand_in =
      !fit.passes_test && regularity == fit::Regularity::kExact &&
      (is_asked || setting.options.sources == 0) &&
      setting.selection.ruler.aperture() <= kMostSpectrumAperture &&
      against_less_worth(fit.misfit_ratio, observation.freedom(), 1) > kImperfectionOdds;
  if (!is_asked && !may_stand_in) return false;
  const double goal = passing(observation.bartlett() * observation.freedom() / 2);
  const FreeSpectrum free(setting, may_stand_in || explanation.gross ? fit::Model() : fit.model,
                          result.toeplitz, is_asked ? fit::kInfinity : goal, budget);
  const bool may_pass = may_stand_in && free.misfit() < goal;
  if (!is_asked && !may_pass) return false;
  const FreeSpectrum::Trial trial = free.trial(fit.passes_test);
  const bool stands_in = may_pass && beats(free, trial, observation, fit);
  if (!is_asked && !stands_in) return false;
  result.toeplitz = free.matrix();
  // Where the ruler has holes, the matrix rests on the sources.
  const double of_sources =
      setting.selection.distances.complete() && !setting.observation.series && fit.model.ideal()
          ? 0
          : result.toeplitz_error.value_or(0);
  result.toeplitz_error =
      stands_in ? trial.error : std::max(trial.error / std::sqrt(fit.worth), of_sources);
  if (!stands_in) return false;
  result.misfit = free.misfit() / trial.misfit;
  result.warnings.push_back(
      {"high-rank",
       "No few points and peaks explain the covariance, so the matrix is the most likely one of "
       "any "
       "rank. The sources only outline its spectrum: use the matrix or the spectrum."});
  return true;
}

}  // namespace vernier
