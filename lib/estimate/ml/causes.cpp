#include "estimate/ml/causes.h"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "estimate/coherent.h"
#include "estimate/ml/evidence.h"
#include "estimate/ml/search.h"

namespace vernier::ml {
namespace {

constexpr Index kMostSensorsToSwap = 32;
constexpr Index kMostSensorsForEchoes = 64;
constexpr Index kMostSearchWork = 1 << 21;  // scans times the aperture: about a second
constexpr int kMostSourcesToSwap = 8;

// The misfit that a few lines leave on an ideal array, once noise hides small sensor errors.
double rough_misfit(const Observation& seen, int sources) {
  const Observation rough = seen.roughened();
  Search search(rough, sources);
  return search.complete(search.noise_only(), 0).misfit;
}

std::optional<std::pair<Index, Index>> mending_swap(const Observation& seen, const Fit& fit) {
  const Index m = seen.sensors();
  if (m < 5 || m > kMostSensorsToSwap || m * m * seen.ruler.aperture() > kMostSearchWork)
    return std::nullopt;
  const int prominent = fit.model.sources() - count_faint(fit.model);
  const int sources = std::clamp<int>(prominent, 1, std::min<int>(kMostSourcesToSwap, m / 3 + 1));
  double best = rough_misfit(seen, sources) / 3;
  std::optional<std::pair<Index, Index>> pair;
  for (Index a = 0; a < m; ++a) {
    for (Index b = a + 1; b < m; ++b) {
      if (seen.out_of_time()) return std::nullopt;
      Observation swapped = seen;
      std::swap(swapped.positions(a), swapped.positions(b));
      std::vector<std::uint32_t> marks = seen.ruler.marks();
      std::swap(marks[a], marks[b]);
      swapped.ruler = Ruler(std::move(marks));
      if (const double misfit = rough_misfit(swapped, sources); misfit < best) {
        best = misfit;
        pair = {a, b};
      }
    }
  }
  return pair;
}

// A few paths, more than there are signals, explain nearly all that the ideal model could not.
bool has_echoes(const Observation& seen, const Fit& fit) {
  if (seen.sensors() > kMostSensorsForEchoes || seen.sensors() < 4 ||
      64 * Index{seen.ruler.aperture()} > kMostSearchWork)
    return false;
  const CoherentFit paths = fit_coherent(seen, 0);
  const int count = count_sources(paths.lines);
  const double errors = square(fit.spread[kGain]) + square(fit.spread[kPhase]);
  const bool nearly = 3 * count <= seen.sensors() && paths.unexplained < std::min(0.03, errors / 4);
  return count > paths.rank && 2 * count <= seen.sensors() && (paths.plausible || nearly);
}

// A curved wavefront shows as phase errors that lie on a parabola.
bool is_curved(const Observation& seen, const Fit& fit) {
  if (fit.model.ideal() || seen.sensors() < 7 || fit.spread[kPhase] < 0.05) return false;
  const RealVector& x = seen.positions;
  const auto bend_of = [&](RealVector values) -> RealVector {
    values.array() -= values.mean();
    return (values - x * x.dot(values) / x.squaredNorm()).normalized();
  };
  return square(bend_of(x.cwiseAbs2()).dot(bend_of(fit.model.errors.col(kPhase)))) > 0.9;
}

// Lines that stand closer than a lobe, three in a row, are one source that is spread out.
bool is_smeared(const Observation& seen, const Model& model) {
  std::vector<double> frequencies;
  for (const Line& line : model.lines) {
    if (!is_faint(model, line)) frequencies.push_back(line.frequency);
  }
  std::sort(frequencies.begin(), frequencies.end());
  for (std::size_t i = 2; i < frequencies.size(); ++i) {
    if ((frequencies[i] - frequencies[i - 2]) * seen.ruler.aperture() < 1.5 &&
        seen.ruler.aperture() >= 16)
      return true;
  }
  return false;
}

Warning imperfect_array(const Observation& seen, const Fit& fit) {
  constexpr double kDecibelsPerNeper = 8.686;
  return {
      "imperfect-array",
      fmt::format("The data fit an array that is slightly off: gains by {:.2f} dB, phases by "
                  "{:.1f}°, noise by {:.2f} dB, and snapshots worth {:.3g} % of their number. "
                  "The error bars allow for that; calibration would narrow them.",
                  fit.spread[kGain] * kDecibelsPerNeper, fit.spread[kPhase] * kDegreesPerRadian,
                  fit.spread[kLogNoise] * kDecibelsPerNeper / 2, 100 * fit.worth / seen.snapshots)};
}

// A calibration is itself only so good, and what it leaves is no news.
bool is_calibration_residue(const Observation& seen, const Fit& fit) {
  return seen.gain_std > 0 && fit.worth > seen.snapshots / 2 && fit.spread[kLogNoise] < 0.1 &&
         std::max(fit.spread[kGain], fit.spread[kPhase]) < 3 * seen.gain_std;
}

std::optional<Warning> specific_cause(const Problem& problem, const Observation& seen,
                                      const Fit& fit) {
  if (const auto pair = mending_swap(seen, fit)) {
    return model_mismatch(
        fmt::format("Channels {} and {} seem to be swapped, since exchanging them mends the fit",
                    problem.names[problem.channels[pair->first]],
                    problem.names[problem.channels[pair->second]]),
        "Check their cables and the order of the marks");
  }
  if (is_curved(seen, fit)) {
    return model_mismatch("The wavefront is curved, as from a source in the near field",
                          "Move the source away, or use a shorter ruler");
  }
  if (has_echoes(seen, fit)) {
    return model_mismatch("Sources are coherent with one another, as echoes are",
                          "Use --coherent, unless a source is in the near field");
  }
  return std::nullopt;
}

}  // namespace

std::optional<Warning> diagnose(const Problem& problem, const Observation& seen, const Fit& fit) {
  const bool far_off = fit.doubting && (hopeless(seen, fit) || fit.worth < seen.snapshots / 4 ||
                                        std::max(fit.spread[kGain], fit.spread[kPhase]) > 0.03);
  if (far_off && !fit.model.lines.empty()) {
    if (auto warning = specific_cause(problem, seen, fit)) return warning;
  }
  // A few sensors can pass off any phases as another direction and small errors.
  const bool unchecked =
      seen.sensors() <= 5 && !fit.model.lines.empty() && fit.spread[kPhase] > 0.15;
  if (fit.doubting && (unchecked || hopeless(seen, fit))) {
    return model_mismatch(
        "No plausible scene on this ruler explains the covariance",
        problem.options.calibration
            ? "Calibrate again, since phases change when a receiver restarts or retunes"
            : "Calibrate the array, check the marks, the cables and the number of sources, and "
              "look for "
              "echoes and for sources in the near field");
  }
  if (is_smeared(seen, fit.model)) {
    return model_mismatch(
        "Three or more sources stand within a beam's width, which is how one source looks if it "
        "moves, "
        "or if its band is too wide for the aperture",
        "If it is one, shorten the window, or give --pitch, --speed and --band");
  }
  if (!fit.doubting || is_calibration_residue(seen, fit)) return std::nullopt;
  return imperfect_array(seen, fit);
}

}  // namespace vernier::ml
