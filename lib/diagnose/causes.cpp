#include "diagnose/causes.h"

#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <tuple>
#include <utility>

#include "diagnose/warnings.h"
#include "diagnose/wavefront.h"
#include "diagnose/wiring.h"
#include "fit/evidence.h"
#include "fit/likelihood.h"

namespace vernier {
namespace {

using fit::kGain;
using fit::kLogNoise;
using fit::kPhase;
using namespace fit::policy;

struct Cause {
  std::string fault;
  std::string remedy;
  std::vector<Index> sensors = {};
};

std::string name_of(const Case& found, Index sensor) { return found.names[found.channels[sensor]]; }

std::optional<Cause> miswiring(const Case& found, double mended, fit::Budget& budget) {
  Cause cause{{}, "Check the cables and the order of the marks"};
  std::vector<std::string> faults;
  for (const Wiring& wiring :
       mending_wirings(found.observation, found.explanation.fit, mended, budget)) {
    std::vector<Index> moved;
    for (Index i = 0; i < std::ssize(wiring); ++i) {
      if (wiring[i] != i) moved.push_back(i);
    }
    faults.push_back(
        moved.size() == 2
            ? fmt::format("Channels {} and {} seem to be swapped", name_of(found, moved[0]),
                          name_of(found, moved[1]))
            : fmt::format(
                  "The channels' order seems to be rotated, with channel {} at the first mark",
                  name_of(found, wiring[0])));
    cause.sensors.insert(cause.sensors.end(), moved.begin(), moved.end());
  }
  if (faults.empty()) return std::nullopt;
  cause.fault = fmt::format("{}", fmt::join(faults, ". Or: "));
  return cause;
}

std::optional<Cause> separation(const Case& found) {
  const fit::Fit& fit = found.explanation.fit;
  if (fit.model.peaks() != 0 && fit.model.ideal() && fit.passes_test) return std::nullopt;
  std::vector<Index> sensors = cut_off_sensors(found.observation);
  if (sensors.empty()) return std::nullopt;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < std::min<std::size_t>(sensors.size(), 32); ++i)
    names.push_back(name_of(found, sensors[i]));
  return Cause{
      fmt::format("The other channels share no signal with {}", fmt::join(names, ", ")),
      "Check that those are in step, with no delay, that all share one clock and oscillator, "
      "and that their I and Q are not exchanged",
      std::move(sensors)};
}

// A curved wavefront shows as phase errors that lie on a parabola.
std::optional<Cause> curvature(const Case& found) {
  const fit::Fit& fit = found.explanation.fit;
  if (fit.model.ideal() || fit.spread[kPhase] < 0.05 || !is_curved(found.ruler, fit.model))
    return std::nullopt;
  return Cause{"The wavefront is curved, as from a source in the near field",
               "Move the source away, or use a shorter ruler"};
}

// A few paths, more than there are signals, explain the data better than the sensors' errors do.
std::optional<Cause> echoes(const Case& found, fit::Budget& budget) {
  const fit::Observation& observation = found.observation;
  const fit::Fit& independent = found.explanation.fit;
  if (independent.model.coherent || observation.wide() ||
      observation.sensors() > kMostSensorsWithErrors)
    return std::nullopt;
  const int most = static_cast<int>(std::min<Index>(observation.sensors() / 2, 8));
  const fit::Fit paths =
      fit::fit_sources(observation, {.coherent = true, .most = most, .glance = true}, budget).fit;
  if (paths.model.sources() <= paths.model.signals) return std::nullopt;
  const double errors = std::hypot(independent.spread[kGain], independent.spread[kPhase]);
  const bool nearly = 3 * paths.model.sources() <= observation.sensors() &&
                      paths.likelihood->roughness() < std::min(errors, kGrossPhase) / 2;
  if (!(paths.passes_test && paths.score < independent.score) && !nearly) return std::nullopt;
  return Cause{"Sources seem coherent with one another, as echoes are",
               "Use --coherent; or, where there can be no echo, calibrate the array"};
}

// Chance leaves about as much at every distance. A peak that was not found leaves much at the few
// that are short enough to hear it, and nothing at the long ones. Where a fit with peaks `fails`
// anyway, it is enough that the data themselves fade.
std::optional<Cause> fading(const Case& found, bool fails) {
  constexpr double kBeyondChance = 6;  // three pairs pass it in 1 of 10,000 windows
  const fit::Fit& fit = found.explanation.fit;
  const Index m = found.observation.sensors();
  if ((fit.passes_test && !fails) || fit.model.coherent || found.observation.wide() || m < 6)
    return std::nullopt;
  std::vector<std::tuple<double, Index, Index>> pairs;
  for (Index a = 0; a < m; ++a) {
    for (Index b = 0; b < a; ++b)
      pairs.emplace_back(length_of(place_of(found.ruler, a) - place_of(found.ruler, b)), a, b);
  }
  std::ranges::sort(pairs);
  const auto near = std::span(pairs).first(std::max<std::size_t>(pairs.size() / 16, 3));
  const auto far = std::span(pairs).last(pairs.size() / 2);
  const auto mean_square = [](const Matrix& matrix, auto among) {
    double sum = 0;
    for (const auto& [distance, a, b] : among) sum += std::norm(matrix(a, b));
    return sum / static_cast<double>(among.size());
  };
  const Matrix& measured = found.observation.bands[0].covariance;
  const double left =
      mean_square(fails && fit.model.peaks() != 0 ? measured : fit.likelihood->residual(0), near);
  if (left < square(kUsualRoughness) * mean_square(measured, near) ||
      left < kBeyondChance * mean_square(measured, far))
    return std::nullopt;
  return Cause{
      "The correlation fades with distance, as for sources that are too wide for this ruler",
      "Add sensors at short distances, as vernier ruler --width plans them"};
}

Cause unknown_cause(const Case& found) {
  const char* fault =
      found.explanation.fit.model.coherent
          ? "Even with echoes, no plausible scene on this ruler explains the covariance"
          : "No plausible scene on this ruler explains the covariance";
  if (found.calibration)
    return {fault, "Calibrate again, since phases change when a receiver restarts or retunes"};
  return {
      fault,
      fmt::format("Calibrate the array. Check the marks, {}, the order of the cables and that all "
                  "channels share one clock, and look for echoes and for sources in the near field",
                  found.observation.wide() ? "the pitch, the speed" : "the number of sources")};
}

// Where several causes explain the data, the sums cannot tell them apart.
Warning warning_of(const Case& found, const std::vector<Cause>& causes) {
  std::vector<std::string> faults;
  std::vector<std::string> remedies;
  std::set<std::uint32_t> channels;
  for (const Cause& cause : causes) {
    faults.push_back(cause.fault);
    remedies.push_back(cause.remedy);
    for (const Index sensor : cause.sensors) channels.insert(found.channels[sensor]);
  }
  Warning warning = model_mismatch(fmt::format("{}", fmt::join(faults, ". Or: ")),
                                   fmt::format("{}", fmt::join(remedies, ". ")));
  warning.channels.assign(channels.begin(), channels.end());
  return warning;
}

std::optional<Warning> imperfection(const Case& found) {
  constexpr double kDecibelsPerNeper = 8.686;
  const fit::Fit& fit = found.explanation.fit;
  const auto spread = fit.model.ideal() ? decltype(fit.spread){} : fit.spread;
  const double gains = std::max(spread[kGain], spread[kPhase]);
  if (fit.model.ideal() && fit.worth > kNearlyFullWorth &&
      !fit::is_unexplained(found.observation, fit))
    return std::nullopt;
  // A calibration is itself only so good, and what it leaves is no news.
  if (found.calibration && fit.worth > 0.5 && spread[kLogNoise] < 0.1 &&
      gains < 3 * found.calibration->gain_std)
    return std::nullopt;
  if (found.observation.wide() &&
      std::max({found.roughness, gains, spread[kLogNoise] / 5}) < kFilterBankRoughness)
    return std::nullopt;
  const bool leaves_out =
      !fit.passes_test && (found.observation.wide() || fit::is_unexplained(found.observation, fit));
  const char* left_out = leaves_out ? " Sources as weak as an echo are left out." : "";
  if (fit.model.ideal()) {
    return Warning{
        "imperfect-array",
        fmt::format("The fit leaves more than chance would, as with correlated snapshots "
                    "or sensors that are slightly off. So the error bars take the "
                    "snapshots to be worth {:.3g} % of their number.{}",
                    100 * fit.worth, left_out)};
  }
  return Warning{
      "imperfect-array",
      fmt::format("The data fit an array that is slightly off: gains by {:.2f} dB, phases by "
                  "{:.1f}°, noise by {:.2f} dB, and snapshots worth {:.3g} % of their number. "
                  "The error bars allow for that; calibration would narrow them.{}{}",
                  spread[kGain] * kDecibelsPerNeper, spread[kPhase] * kDegreesPerRadian,
                  spread[kLogNoise] * kDecibelsPerNeper / 2, 100 * fit.worth, left_out,
                  spread[kGain] > kSuspectGain
                      ? " Channels whose oscillators drift apart also look so."
                      : "")};
}

// A long sum mixes a talker with its echoes, and their misfit can pass for any fault of the array.
bool may_be_room(const Case& found) {
  constexpr double kSlowestAir = 300;  // m/s, at -50 °C
  constexpr double kFastestAir = 390;  // at 100 °C
  return found.observation.wide() && !found.explanation.fit.passes_test &&
         found.speed >= kSlowestAir && found.speed <= kFastestAir;
}

// One sensor took all samples, so no array is to blame.
Diagnosis of_series(const Case& found, bool fails) {
  const fit::Fit& fit = found.explanation.fit;
  constexpr auto kRemedy =
      "If the series changes, use a shorter --window. Tones whose frequencies differ by a multiple "
      "of 1 / stride, as a round "
      "one does from its mirror image or from the mean, also look so: use another --stride, at "
      "best 1";
  if (fails) return {model_mismatch("No steady tones and peaks explain the series", kRemedy), true};
  if (fit.worth > kNearlyFullWorth && !fit::is_unexplained(found.observation, fit)) return {};
  return {
      Warning{"imperfect-array", fmt::format("The series' snapshots are worth {:.3g} % of their "
                                             "number, and the error bars allow for that. {}.",
                                             100 * fit.worth, kRemedy)}};
}

}  // namespace

Diagnosis diagnose(const Case& found, fit::Budget& budget) {
  const fit::Fit& fit = found.explanation.fit;
  const bool unexplained =
      fit::is_unexplained(found.observation, fit) && found.roughness > kUnexplainedRoughness;
  // Paths on half the sensors can imitate nearly any phases.
  const bool crowded =
      fit.model.coherent && fit.model.sources() > fit.model.signals &&
      found.observation.sensors() > 4 && 2 * fit.model.sources() >= found.observation.sensors() &&
      (fit::is_unexplained(found.observation, fit) || fit::phase_error(fit) > kUsualSpread[kPhase]);
  const bool fails = crowded || found.explanation.gross || unexplained ||
                     (found.observation.wide() && found.roughness > kGrossRoughness);
  if (found.observation.series) return of_series(found, fails);
  // Correlations so weak name no cause.
  if (fit.model.diffuse && !fails) return {imperfection(found)};
  bool suspect = (fit.model.size() > 0 && found.roughness > kUnexplainedRoughness) ||
                 fit::phase_error(fit) > 0.6 * kGrossPhase;
  for (Index i = 0; i < fit.model.errors.rows(); ++i)
    suspect |= std::abs(fit.model.gain(i) - 1.0) > kSuspectGain;

  Diagnosis diagnosis;
  std::vector<Cause> causes;
  const auto consider = [&](const std::optional<Cause>& cause) {
    if (cause) causes.push_back(*cause);
    return cause.has_value();
  };
  if (fails || suspect) {
    // Four sensors can pass off small errors as an echo, or as a swap that does not mend them
    // wholly.
    const Index sensors = fit.model.size() == 0 ? 0 : found.observation.sensors();
    const bool can_tell = sensors >= (fails || found.observation.wide() ? 4 : 5);
    diagnosis.echoes = can_tell && consider(echoes(found, budget));
    // Echoes can cancel at a sensor, and no wiring mends channels that are cut off.
    const bool cut_off = !diagnosis.echoes && consider(separation(found));
    if (sensors >= 4 && !cut_off && !fit.model.coherent)
      consider(miswiring(found, can_tell ? kMended : square(kMended), budget));
  }
  consider(curvature(found));
  if (consider(fading(found, fails || !causes.empty()))) std::swap(causes.front(), causes.back());
  if (fails && (causes.empty() || found.observation.sensors() < 7)) consider(unknown_cause(found));
  diagnosis.mismatch = !causes.empty();
  diagnosis.warning = diagnosis.mismatch ? warning_of(found, causes) : imperfection(found);
  if (diagnosis.warning && may_be_room(found))
    diagnosis.warning->message += " The echoes of a room also look so: for talkers, use --room.";
  return diagnosis;
}

std::optional<Warning> find_image(const Ruler& ruler, const std::vector<Source>& sources) {
  for (const Source& image : sources) {
    for (const Source& source : sources) {
      if (image.power > kStrongestImage * source.power || !are_opposite(ruler, image, source))
        continue;
      const std::string place = image.azimuth_deg
                                    ? fmt::format("azimuth {:.4g}°", *image.azimuth_deg)
                                    : fmt::format("frequency {:.5g}", image.frequency);
      return Warning{"iq-image",
                     fmt::format("The source at the {} mirrors one that is {:.0f} dB "
                                 "stronger, so it may be only its image. Correct the receivers' "
                                 "imbalance of I and Q, or tune off the signal and give --band.",
                                 place, 10 * std::log10(source.power / image.power))};
    }
  }
  return std::nullopt;
}

}  // namespace vernier
