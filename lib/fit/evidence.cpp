#include "fit/evidence.h"

#include <algorithm>
#include <bitset>
#include <functional>
#include <numeric>

#include "array/peak_shape.h"
#include "fit/diffuse.h"
#include "fit/persistence.h"

namespace vernier::fit {
namespace {

double least_worth(const Observation& observation) {
  const double least =
      std::max(4.0 * static_cast<double>(observation.sensors()), policy::kLeastSnapshots);
  return std::min(least / observation.snapshots(), 1.0);
}

// The array's gain times a wave's ratio to the noise.
double array_snr(const Observation& observation, const Model& model, Index wave, Index band) {
  return static_cast<double>(observation.sensors()) * model.powers(wave, band) / model.noise(band);
}

// Laplace's approximation: each real parameter costs half the log of the evidence for its path.
// The j-th strongest path has a direction and j amplitudes, of which one is real, up to the number
// of signals. The rest of S gains about half a nat for each entry from noise alone.
double coherent_penalty(const Observation& observation, const Fit& fit) {
  const Model& model = fit.model;
  std::vector<double> evidence;
  for (Index w = 0; w < model.size(); ++w)
    evidence.push_back(fit.worth * observation.snapshots() * array_snr(observation, model, w, 0));
  std::sort(evidence.begin(), evidence.end(), std::greater());
  const auto signals = static_cast<double>(std::max<Index>(model.signals, 1));
  const auto paths = static_cast<double>(model.size());
  double sum =
      std::max(paths - signals, 0.0) * std::max(static_cast<double>(model.rank) - signals, 0.0) / 2;
  for (std::size_t j = 0; j < evidence.size(); ++j) {
    const double parameters =
        static_cast<double>(model.axes) + std::min(2 * static_cast<double>(j) + 1, 2 * signals);
    sum += observation.manifold->log_cells() + policy::kSourceOdds / 2 +
           parameters / 2 * std::log1p(evidence[j]);
  }
  return sum;
}

double penalty_of(const Observation& observation, const Fit& fit, double worth) {
  if (fit.model.coherent) return coherent_penalty(observation, fit);
  double sum = fit.model.ambient.size() == 0 ? 0 : source_penalty(observation, worth);
  const double each = fit.model.size() == 0 ? 0 : source_penalty(observation, worth);
  std::bitset<kPeakShapes.size()> shapes;
  const RealVector by_chance = Persistence(observation, fit).of_others;
  for (Index w = 0; w < fit.model.size(); ++w) {
    const Wave& wave = fit.model.waves[w];
    // Real samples have a single line in only two places.
    const bool at_edge = observation.real && !wave.twin;
    sum += by_chance(w) * (each - (at_edge ? observation.manifold->log_cells() - std::log(3) : 0));
    if (!wave.is_peak()) continue;
    sum += wave.moving ? policy::kMotionOdds : by_chance(w) * each + policy::kWidthOdds;
    if (!wave.moving) shapes.set(static_cast<std::size_t>(wave.shape));
  }
  const double further = std::max(static_cast<double>(shapes.count()) - 1, 0.0);
  for (const PeakShape usual : policy::kUsualShapes) shapes.reset(static_cast<std::size_t>(usual));
  return sum + policy::kShapeOdds * (further + static_cast<double>(shapes.count()));
}

double errors_penalty(const Fit& fit) {
  if (fit.model.ideal()) return 0;
  double sum = prior_cost(fit.model, fit) + fit.occam + policy::kImperfectionOdds;
  for (const Fault fault : {kGain, kPhase})
    sum += 4 * std::log(std::max(fit.spread[fault] / policy::kRareSpread, 1.0));
  return sum;
}

double residual_freedom(const Observation& observation, const Fit& fit) {
  const Model& model = fit.model;
  const auto rank = static_cast<double>(model.rank);
  const double amplitudes = observation.real ? rank * (2 * model.sources() - rank + 1) / 2
                                             : rank * (2 * model.sources() - rank);
  const double own = (model.ambient.size() == 0 ? 1 : 2) +
                     (model.coherent ? amplitudes : static_cast<double>(model.size()));
  double freedom = observation.tested_bands() * (observation.freedom() - own);
  for (const Wave& wave : model.waves)
    freedom -= static_cast<double>((wave.fixed ? 0 : model.axes) + (wave.is_peak() ? 1 : 0));
  if (!model.ideal()) freedom -= std::accumulate(fit.determined.begin(), fit.determined.end(), 0.0);
  return std::max(freedom, 1.0);
}

// Σ (error / its prior rms)²
double standard_squares(const Model& model, const Fit& fit, Index fault) {
  double sum = 0;
  for (Index i = 0; i < model.errors.rows(); ++i)
    sum += square(model.errors(i, fault)) * fit.precision(fault, i);
  return sum;
}

// A sensor that an echo has faded has the least trustworthy phase. It counts by its gain, as in a
// beamformer.
RealVector phase_weights_of(const Model& model) {
  const Eigen::ArrayXd gains = model.errors.col(kGain);
  return (gains - gains.mean()).max(-2).min(2).exp();
}

// The ratio is a χ² over its degrees of freedom, whose cube root is nearly normal.
bool within_chance(double ratio, double freedom, double quantile) {
  const double variance = 2 / (9 * freedom);
  return std::cbrt(ratio) < 1 - variance + quantile * std::sqrt(variance);
}

}  // namespace

// Very few snapshots get no discount, since they leave the noise in doubt too. In each further band
// a power gains ½ max(z, 0)² from noise alone, which has the mean 1/4 and the variance 5/16.
double source_penalty(const Observation& observation, double worth) {
  const double snapshots = std::max(worth * observation.snapshots(), policy::kLeastSnapshots);
  const double further = static_cast<double>(observation.bands.size() - 1) / observation.overlap;
  return observation.manifold->log_cells() + std::log(snapshots) / 2 + policy::kSourceOdds +
         further / 4 + policy::kBandsQuantile * std::sqrt(5 * further / 16);
}

double prior_cost(const Model& model, const Fit& fit) {
  double cost = 0;
  for (Index fault = 0; fault < model.errors.cols(); ++fault)
    cost += standard_squares(model, fit, fault) / 2;
  return cost;
}

// R is Wishart. With its degrees of freedom lowered by the worth, its density falls by the square
// root of that for each of its entries.
void appraise(const Observation& observation, Fit& fit) {
  const double bartlett = observation.bartlett();
  fit.residual_freedom = residual_freedom(observation, fit);
  if (observation.testable()) {
    fit.misfit_ratio = std::max(2 * fit.misfit.tested / (bartlett * fit.residual_freedom), 0.0);
  }
  const double slack = observation.wide() ? 1 + policy::kFilterBankSlack : 1;
  fit.passes_test =
      within_chance(fit.misfit_ratio / slack, fit.residual_freedom, policy::kTestQuantile) ||
      !observation.testable();
  fit.worth = fit.passes_test ? 1 : std::max(slack / fit.misfit_ratio, least_worth(observation));

  const double of_errors =
      errors_penalty(fit) +
      (fit.model.diffuse ? fit.model.diffuse->occam + policy::kImperfectionOdds : 0);
  fit.face_score = fit.misfit.total() + of_errors + penalty_of(observation, fit, 1);
  fit.score = fit.face_score;
  if (!fit.passes_test) {
    const double entries = observation.tested_bands() * observation.freedom();
    const double discounted = fit.worth * fit.misfit.tested + fit.misfit.untested + of_errors +
                              penalty_of(observation, fit, fit.worth) -
                              bartlett * slack * entries * std::log(fit.worth) / 2;
    fit.score = std::min(fit.score, discounted + policy::kImperfectionOdds);
  }
  if (!std::isfinite(fit.score)) fit.score = fit.face_score = kInfinity;
}

// MacKay's update, less half an error. That keeps a spread which the data do not call for from
// sinking so low that it could never rise again.
bool learn_spreads(Fit& fit, double tolerance) {
  constexpr double kLeastSpread = 1e-6;
  Fit next;
  next.spread = fit.spread;
  next.phase_weights = phase_weights_of(fit.model);
  if (fit.phase_weights.size() == 0) fit.phase_weights.setOnes(next.phase_weights.size());
  double gain = (next.phase_weights.array() / fit.phase_weights.array()).log().square().sum();
  for (int fault = 0; fault < kFaults; ++fault) {
    const double count = fit.determined[fault];
    if (count < 1e-3) continue;
    const double ratio =
        standard_squares(fit.model, next, fault) / std::max(count - 0.5, count / 4);
    next.spread[fault] = std::clamp(fit.spread[fault] * std::sqrt(ratio), kLeastSpread,
                                    policy::kWidestSpread[fault]);
    gain += count * square(std::log(next.spread[fault] / fit.spread[fault]));
  }
  if (gain < std::max(tolerance, 0.02)) return false;
  fit.spread = next.spread;
  fit.phase_weights = std::move(next.phase_weights);
  return true;
}

Index count_plain(const Model& model) {
  const RealVector powers = model.powers.rowwise().sum();
  return powers.size() == 0
             ? 0
             : (powers.array() > policy::kStrongestGhost * powers.maxCoeff()).count();
}

bool is_verified(const Observation& observation, const Fit& fit) {
  return observation.testable() && fit.passes_test &&
         fit.residual_freedom >= static_cast<double>(fit.model.size() + fit.model.errors.rows());
}

// Many sources of one level look like noise in few snapshots, which costs less. But sources could
// not have explained all that chance made. Faint ones beside errors can, if those errors changed.
bool is_better(const Observation& observation, const Fit& a, const Fit& b, double by) {
  const auto outranks = [&](const Fit& full, const Fit& poor) {
    if (!full.passes_test || poor.passes_test || full.model.diffuse ||
        full.model.size() <= poor.model.size() + 1)
      return false;
    if (full.model.ideal() && is_verified(observation, full)) return true;
    return full.residual_freedom > policy::kLeastFreedom && has_usual_errors(full) &&
           count_plain(full.model) > poor.model.size() + 1;
  };
  if (outranks(a, b) || outranks(b, a)) return outranks(a, b);
  return a.score + by < b.score;
}

bool is_unexplained(const Observation& observation, const Fit& fit) {
  return !fit.passes_test && fit.worth <= least_worth(observation);
}

bool has_usual_errors(const Fit& fit) {
  return fit.spread[kGain] < 3 * policy::kUsualSpread[kGain] && !is_gross(fit);
}

double phase_error(const Fit& fit) {
  return fit.spread[kPhase] * std::sqrt(standard_squares(fit.model, fit, kPhase) /
                                        std::max(fit.determined[kPhase], 1.0));
}

// In a room the phases of a few sensors also take up some of the echoes.
bool is_gross(const Fit& fit) {
  const bool is_room =
      fit.model.noise.size() > 1 && !fit.passes_test && fit.model.errors.rows() <= 5;
  return phase_error(fit) > (is_room ? 2 : 1) * policy::kGrossPhase;
}

double inflation_of(const Fit& fit) {
  const bool is_usual =
      within_chance(fit.misfit_ratio, fit.residual_freedom, policy::kCautionQuantile);
  return is_usual || !fit.passes_test ? 1 : fit.misfit_ratio;
}

double lone_support(const Observation& observation, const Fit& fit, Index wave) {
  double alone = 0;
  for (Index b = 0; b < fit.model.noise.size(); ++b) {
    const double snr = array_snr(observation, fit.model, wave, b);
    alone += fit.worth * observation.bands[b].snapshots *
             (fit.model.coherent ? snr : gain_of_ratio(1 + snr));
  }
  return alone;
}

// The lesser of what it would bring alone, and of what a lone wave with its error bar would.
double support_of(const Observation& observation, const Fit& fit, Index wave) {
  const Wave& own = fit.model.waves[wave];
  double support = lone_support(observation, fit, wave);
  if (own.fixed) return support;
  const StepCovariance sensitivity = observation.manifold->phase_sensitivity(
      own.direction, scale_of(observation, fit.model, wave));
  const Layout layout(fit.model);
  for (Index axis = 0; axis < layout.axes; ++axis) {
    const double extent = static_cast<double>(observation.sensors()) * sensitivity(axis, axis) / 4 +
                          square(own.width);
    support = std::min(support, extent / fit.variances(layout.direction(wave, axis)));
  }
  return support;
}

RealVector band_weights(const Observation& observation, const Model& model, Index wave) {
  RealVector weights(model.noise.size());
  for (Index b = 0; b < weights.size(); ++b) {
    const Band& band = observation.bands[b];
    const double snr = array_snr(observation, model, wave, b);
    weights(b) = band.snapshots * square(band.scale * snr) / (1 + snr) + 1e-300;
  }
  return weights / weights.sum();
}

double scale_of(const Observation& observation, const Model& model, Index wave) {
  const RealVector weights = band_weights(observation, model, wave);
  double scale = 0;
  for (Index b = 0; b < weights.size(); ++b) scale += weights(b) * observation.bands[b].scale;
  return scale;
}

}  // namespace vernier::fit
