#include "estimate/ml/evidence.h"

#include <algorithm>
#include <utility>

#include "estimate/ml/refine.h"

namespace vernier::ml {
namespace {

// Of gain, phase in radians and log noise. An array that is further off needs calibration.
constexpr std::array<double, kFaults> kWidestSpread = {0.3, 0.35, 1.0};
constexpr double kLeastSpread = 1e-5;

// Errors add 3m parameters, and a step costs their cube.
constexpr Index kMostSensorsWithErrors = 128;

// Nats, so that a clean array is left alone.
constexpr double kDoubtPenalty = 5;

// However poor the fit, a strong correlation is believed: doubt must never silence it.
double least_worth(const Observation& seen) {
  return std::min(seen.snapshots, std::max(4.0 * static_cast<double>(seen.sensors()), 64.0));
}

// How many of one fault's errors the data determine, as opposed to the prior.
double determined(const Fit& fit, int fault) {
  const Index m = fit.model.errors.rows();
  if (m == 0) return 0;
  const double left = fit.variance.segment(fit.model.error_at(fault, 0), m).sum();
  return std::max(static_cast<double>(m) - left / square(fit.spread[fault]), 0.0);
}

double spare_freedom(const Observation& seen, const Fit& fit) {
  double spare = seen.freedom() - 1;
  for (const Line& line : fit.model.lines) spare -= line.fixed ? 1 : 2;
  for (int fault = 0; fault < kFaults; ++fault) spare -= determined(fit, fault);
  return std::max(spare, 1.0);
}

// MacKay's update. The gains' spread counts as one more phase error: a phase slope looks just like
// a change of direction, so a small array could otherwise never widen its error bars for it.
void learn_spreads(Fit& fit) {
  if (fit.model.ideal()) return;
  std::array<double, kFaults> spread{};
  for (int fault = 0; fault < kFaults; ++fault) {
    const double borrowed = fault == kPhase ? 1 : 1e-3;
    const double sum =
        fit.model.errors.col(fault).squaredNorm() + (fault == kPhase ? square(spread[kGain]) : 0);
    spread[fault] = std::clamp(std::sqrt(sum / (determined(fit, fault) + borrowed)), kLeastSpread,
                               kWidestSpread[fault]);
  }
  fit.spread = spread;
}

void learn_worth(const Observation& seen, Fit& fit) {
  fit.worth = plausible(seen, fit)
                  ? seen.snapshots
                  : std::max(seen.snapshots / misfit_ratio(seen, fit), least_worth(seen));
}

// What the score adds to the loss.
double charges(const Observation& seen, const Fit& fit) {
  double sum = fit.occam + (fit.doubting ? kDoubtPenalty : 0);
  for (const Line& line : fit.model.lines) sum += penalty_of(seen, line, fit.worth);
  return sum + 0.5 * seen.bartlett * seen.freedom() * std::log(seen.snapshots / fit.worth);
}

void appraise(const Observation& seen, Fit& fit, double bar) {
  refine(seen, fit, bar);
  fit.spare = spare_freedom(seen, fit);
  fit.score = loss_of(fit) + charges(seen, fit);
}

}  // namespace

double penalty_of(const Observation& seen, const Line& line, double worth) {
  // A free frequency had the whole band to choose from, about 8 * aperture places.
  // Very few snapshots get no discount, since they leave the noise in doubt too.
  const double places = line.fixed && !line.twin && seen.real ? 3 : 8.0 * seen.ruler.aperture();
  return std::log(places) + 0.5 * std::log(std::max(worth, 64.0)) + 3.5;
}

Fit settle(const Observation& seen, Fit fit, double bar) {
  if (!fit.doubting) {
    appraise(seen, fit, bar - charges(seen, fit));
    return fit;
  }
  constexpr int kMaxRounds = 25;
  constexpr double kSettled = 0.05;  // nats
  appraise(seen, fit, kInfinity);
  for (int round = 0; round < kMaxRounds && std::isfinite(fit.score); ++round) {
    if (seen.out_of_time()) break;
    const double before = fit.score;
    learn_spreads(fit);
    learn_worth(seen, fit);
    appraise(seen, fit, kInfinity);
    const double change = std::abs(before - fit.score);
    if (change < kSettled || (round >= 2 && fit.score - 10 * change > bar)) break;
  }
  return fit;
}

Fit trusting(const Observation& seen, std::vector<Line> lines, double noise) {
  return {.model = {std::move(lines), noise}, .worth = seen.snapshots};
}

Fit doubting(const Observation& seen, std::vector<Line> lines, double noise) {
  // At the least worth the prior holds the errors small while the directions settle.
  Fit fit{.model = {std::move(lines), noise}, .worth = least_worth(seen), .doubting = true};
  if (seen.sensors() <= kMostSensorsWithErrors) fit.model.errors.setZero(seen.sensors(), kFaults);
  for (int fault = 0; fault < kFaults; ++fault) fit.spread[fault] = kWidestSpread[fault] / 3;
  return fit;
}

double misfit_ratio(const Observation& seen, const Fit& fit) {
  if (!seen.root) return 1;
  return std::max(2 * seen.snapshots * fit.misfit / (seen.bartlett * fit.spare), 0.0);
}

// The ratio is a χ² over its degrees of freedom, whose cube root is nearly normal.
bool within_chance(double ratio, double freedom) {
  const double variance = 2 / (9 * freedom);
  return std::cbrt(ratio) < 1 - variance + 3 * std::sqrt(variance);
}

bool plausible(const Observation& seen, const Fit& fit) {
  return within_chance(misfit_ratio(seen, fit), fit.spare);
}

bool hopeless(const Observation& seen, const Fit& fit) {
  const bool at_least_worth = fit.worth <= least_worth(seen) && !plausible(seen, fit);
  return at_least_worth || fit.spread[kGain] >= kWidestSpread[kGain] ||
         fit.spread[kPhase] >= kWidestSpread[kPhase];
}

}  // namespace vernier::ml
