#include "fit/refine.h"

#include <algorithm>
#include <utility>

#include "fit/evidence.h"
#include "fit/quadratic.h"

namespace vernier::fit {
namespace {

constexpr int kMostSteps = 60;

// Nats that a step must promise: 1/16 of an error bar, or 1/2 of one.
constexpr double kExactTolerance = 2e-3;
constexpr double kRoughTolerance = 0.1;
constexpr double kRoughShare = 1e-3;  // of the misfit, where a source is still missing

constexpr double kFirstDamping = 1e-4;
constexpr double kMostDamping = 1e4;

// A power, the noise or a squared width keeps at least this share of itself in a step.
constexpr double kLeastShare = 0.05;
constexpr double kLeastPower = 1e-14;

Quadratic::Bounds bounds_for(const Observation& observation, const Model& model) {
  const Layout layout(model);
  RealVector low = RealVector::Constant(layout.size(), -kInfinity);
  RealVector high = -low;
  for (Index w = 0; w < layout.waves; ++w) {
    const Wave& wave = model.waves[w];
    const auto [below, above] = observation.manifold->room(wave.direction, wave.width);
    for (Index axis = 0; axis < layout.axes; ++axis) {
      low(layout.direction(w, axis)) = below.at(axis);
      high(layout.direction(w, axis)) = above.at(axis);
    }
    if (!wave.is_peak()) continue;
    low(layout.width(w)) = kLeastShare - 1;
    high(layout.width(w)) =
        std::clamp(square(policy::kWidestPeak / wave.width), 1.0, 1 / kLeastShare) - 1;
  }
  for (Index b = 0; b < layout.bands && !model.coherent; ++b) {
    for (Index w = 0; w < layout.waves; ++w)
      low(layout.power(w, b)) = std::max(kLeastShare, kLeastPower / model.powers(w, b)) - 1;
    if (model.ambient.size() != 0)
      low(layout.ambient(b)) = std::max(kLeastShare, kLeastPower / model.ambient(b)) - 1;
    low(layout.noise(b)) = std::max(kLeastShare, observation.bands[b].loading / model.noise(b)) - 1;
  }
  return {std::move(low), std::move(high)};
}

// Most of what many bands have yet to gain is in powers that sink toward zero, and moves no wave.
double tolerance_for(const Observation& observation, const Fit& fit, Effort effort) {
  const double bands = std::sqrt(observation.bands.size());
  if ((fit.passes_test && !fit.model.diffuse) || effort.exact) return bands * kExactTolerance;
  return std::max(bands * kRoughTolerance,
                  fit.model.ideal() ? kRoughShare * fit.worth * fit.misfit.tested : 0);
}

// For errors that have not been refined yet.
void guess_spreads(Fit& fit) {
  const auto m = static_cast<double>(fit.model.errors.rows());
  fit.determined.fill(m - 1);
  for (Index fault = 0; fault < kFaults; ++fault) {
    if (const double rms = fit.model.errors.col(fault).norm() / std::sqrt(m); rms > 0)
      fit.spread[fault] = std::max(rms, 1e-4);
  }
}

double loss_of(const Likelihood& likelihood, const Fit& fit) {
  return likelihood.misfit().total() + prior_cost(likelihood.model(), fit) / fit.worth;
}

void adopt(const Observation& observation, Likelihood likelihood, Fit& fit) {
  fit.model = likelihood.model();
  fit.misfit = likelihood.misfit();
  fit.likelihood = std::make_shared<const Likelihood>(std::move(likelihood));
  appraise(observation, fit);
}

}  // namespace

Model moved(const Manifold& manifold, Model model, const RealVector& change) {
  const Layout layout(model);
  for (Index w = 0; w < layout.waves; ++w) {
    Wave& wave = model.waves[w];
    Step step{};
    for (Index axis = 0; axis < layout.axes; ++axis)
      step.at(axis) = change(layout.direction(w, axis));
    if (!wave.fixed) wave.direction = manifold.moved(wave.direction, step);
    if (wave.is_peak()) wave.width *= std::sqrt(1 + change(layout.width(w)));
  }
  for (Index b = 0; b < layout.bands && !model.coherent; ++b) {
    model.powers.col(b).array() *= 1 + change.segment(layout.power(0, b), layout.waves).array();
    model.noise(b) *= 1 + change(layout.noise(b));
    if (model.ambient.size() != 0) model.ambient(b) *= 1 + change(layout.ambient(b));
  }
  for (Index i = 0; i < kFaults * layout.sensors; ++i)
    model.errors(i) += std::clamp(change(layout.error(0, 0) + i), -1.0, 1.0);
  for (Index i = 0; i < layout.sensors; ++i)
    model.errors(i, kPhase) = kTwoPi * wrap(model.errors(i, kPhase) / kTwoPi);
  return model;
}

Fit refine(const Observation& observation, Fit fit, Budget& budget, Effort effort) {
  const double start = budget.spent();
  if (!fit.model.ideal() && fit.determined[kLogNoise] == 0) guess_spreads(fit);
  adopt(observation, {observation, std::move(fit.model), budget}, fit);
  fit.variances = RealVector::Ones(Layout(fit.model).error(0, 0));
  fit.curvature = nullptr;
  fit.shape_doubts = {};
  const bool is_mean_power = fit.model.size() == 0 && fit.model.ideal() &&
                             observation.noise_shape.empty() && observation.known_noise == 0 &&
                             (fit.model.noise.array() == 1).all();
  if (!std::isfinite(fit.score) || is_mean_power) return fit;
  Quadratic local(observation, *fit.likelihood, budget);
  double damping = 0;
  bool described = false;
  for (int i = 0; i < kMostSteps && damping < kMostDamping && !budget.out_of_time(); ++i) {
    const auto [change, promise] = local.step(fit, damping, bounds_for(observation, fit.model));
    const double tolerance = tolerance_for(observation, fit, effort);
    if (fit.worth * std::abs(promise) < tolerance) {
      local.describe(fit);
      described = Layout(fit.model).sensors == 0 || !learn_spreads(fit, tolerance);
      if (described) break;
      appraise(observation, fit);
      damping = 0;
      continue;
    }
    // The steps that are still to come rarely gain ten times as much as this one.
    // With coherent waves the Occam factor has much to say, and that is known only at the end.
    const bool can_foresee = (fit.model.ideal() || !fit.model.coherent) && promise > 0 &&
                             damping < kFirstDamping && (i > 0 || effort.near);
    if (can_foresee && fit.face_score - (i > 0 ? 10 : 4) * promise >
                           effort.score_to_beat + (fit.model.ideal() ? 0 : policy::kRivalOdds))
      break;
    if (i > 4 && budget.spent() - start > policy::kFruitlessWork / 6 && is_gross(fit)) break;
    Likelihood trial(observation, moved(*observation.manifold, fit.model, change), budget);
    const double gain = loss_of(*fit.likelihood, fit) - loss_of(trial, fit);
    if (!(gain > 0)) {
      damping = std::max(10 * damping, kFirstDamping);
      continue;
    }
    damping = gain < promise / 4 ? std::max(4 * damping, kFirstDamping) : damping / 30;
    if (damping < 1e-3 * kFirstDamping) damping = 0;
    adopt(observation, std::move(trial), fit);
    // The prior holds errors small until the directions have settled, unless they are plainly
    // large.
    if (is_gross(fit)) learn_spreads(fit, 0);
    local = Quadratic(observation, *fit.likelihood, budget);
  }
  if (!described) local.describe(fit);
  if (!described && Layout(fit.model).sensors != 0 && learn_spreads(fit, 0)) local.describe(fit);
  appraise(observation, fit);
  fit.curvature = std::make_shared<const Quadratic>(std::move(local));
  return fit;
}

}  // namespace vernier::fit
