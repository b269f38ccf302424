#include "estimate/ml/refine.h"

#include <algorithm>
#include <utility>

#include "estimate/ml/likelihood.h"

namespace vernier::ml {
namespace {

constexpr int kMaxSteps = 80;

// A step that promises less than this many nats is under 1/20 of an error bar.
constexpr double kTolerance = 1e-3;

// Marquardt's damping, on a matrix with a unit diagonal.
constexpr double kLeastDamping = 1e-12;
constexpr double kFirstDamping = 1e-4;
constexpr double kMostDamping = 1e4;

// A power or the noise keeps at least this share of itself in one step, so it stays positive.
constexpr double kLeastShare = 0.05;
constexpr double kLeastPower = 1e-14;

double prior_loss(const Model& model, const Fit& fit) {
  double loss = 0;
  for (Index fault = 0; fault < model.errors.cols(); ++fault) {
    loss += model.errors.col(fault).squaredNorm() / (2 * square(fit.spread[fault]));
  }
  return loss;
}

// The loss near the current model, with the parameters scaled to a unit diagonal.
class Quadratic {
 public:
  Quadratic(const Likelihood& likelihood, const Fit& fit) {
    const Model& model = likelihood.model();
    Slopes slopes = likelihood.slopes();
    descent_ = std::move(slopes.score);
    curvature_ = std::move(slopes.information);
    descent_ *= fit.worth;
    curvature_ *= fit.worth;
    for (Index fault = 0; fault < model.errors.cols(); ++fault) {
      const double weight = 1 / square(fit.spread[fault]);
      for (Index i = 0; i < model.errors.rows(); ++i) {
        const Index at = model.error_at(static_cast<int>(fault), i);
        descent_(at) -= weight * model.errors(i, fault);
        curvature_(at, at) += weight;
      }
    }
    scale_ = curvature_.diagonal().unaryExpr([](double x) { return x > 0 ? 1 / std::sqrt(x) : 0; });
    descent_ = scale_.cwiseProduct(descent_);
    curvature_ = scale_.asDiagonal() * curvature_ * scale_.asDiagonal();
    curvature_.diagonal().setOnes();
  }

  struct Step {
    RealVector change;
    double promise;  // nats
  };

  // Parameters that would fall through their floor are set on it, and the rest solved again.
  Step step(double damping, const RealVector& floor) const {
    RealMatrix curvature = curvature_;
    RealVector descent = descent_;
    RealVector change = solve_cholesky(factor(curvature, damping), descent);
    for (int round = 0; round < 3; ++round) {
      bool pinned = false;
      for (Index i = 0; i < change.size(); ++i) {
        if (!(change(i) * scale_(i) < floor(i) - 1e-3)) continue;
        const double limit = floor(i) / scale_(i);
        descent -= limit * curvature.col(i);
        curvature.col(i).setZero();
        curvature.row(i).setZero();
        curvature(i, i) = 1;
        descent(i) = limit * (1 + damping);
        pinned = true;
      }
      if (!pinned) break;
      change = solve_cholesky(factor(curvature, damping), descent);
    }
    const double promise = change.dot(descent_ - 0.5 * curvature_.lazyProduct(change));
    return {scale_.cwiseProduct(change).cwiseMax(floor), promise};
  }

  // The errors come last, so the corner of the factor belongs to their marginal posterior.
  void describe(Fit& fit) const {
    const RealMatrix root = factor(curvature_, kLeastDamping);
    fit.variance =
        invert_lower(root).colwise().squaredNorm().transpose().cwiseProduct(scale_.cwiseAbs2());
    fit.occam = 0;
    for (Index fault = 0; fault < fit.model.errors.cols(); ++fault) {
      for (Index i = 0; i < fit.model.errors.rows(); ++i) {
        const Index at = fit.model.error_at(static_cast<int>(fault), i);
        fit.occam += std::log(root(at, at) / scale_(at) * fit.spread[fault]);
      }
    }
  }

 private:
  static RealMatrix factor(const RealMatrix& curvature, double damping) {
    for (; damping < kMostDamping; damping *= 10) {
      RealMatrix damped = curvature;
      damped.diagonal().array() += damping;
      if (auto root = cholesky(damped)) return *std::move(root);
    }
    return std::sqrt(damping) * RealMatrix::Identity(curvature.rows(), curvature.cols());
  }

  RealVector descent_;
  RealMatrix curvature_;
  RealVector scale_;
};

// The lowest change that each parameter may take.
RealVector floor_for(const Observation& seen, const Model& model) {
  RealVector floor = RealVector::Constant(model.parameters(), -kInfinity);
  for (Index l = 0; l < model.line_count(); ++l) {
    floor(Model::power_at(l)) = std::max(kLeastShare, kLeastPower / model.lines[l].power) - 1;
  }
  floor(model.noise_at()) = std::max(kLeastShare, seen.loading / model.noise) - 1;
  return floor;
}

Model moved(Model model, const RealVector& change) {
  for (Index l = 0; l < model.line_count(); ++l) {
    Line& line = model.lines[l];
    line.frequency = wrap(line.frequency + change(Model::frequency_at(l)));
    line.power *= 1 + change(Model::power_at(l));
  }
  model.noise *= 1 + change(model.noise_at());
  for (Index i = 0; i < model.errors.size(); ++i) {
    model.errors(i) += std::clamp(change(model.noise_at() + 1 + i), -1.0, 1.0);
  }
  return model;
}

}  // namespace

double loss_of(const Fit& fit) { return fit.worth * fit.misfit + prior_loss(fit.model, fit); }

void refine(const Observation& seen, Fit& fit, double bar) {
  Likelihood current(seen, fit.model);
  fit.misfit = current.misfit();
  if (!std::isfinite(fit.misfit)) {
    fit.variance = RealVector::Ones(fit.model.parameters());
    return;
  }
  Quadratic local(current, fit);
  double damping = kLeastDamping;
  for (int i = 0; i < kMaxSteps && damping < kMostDamping && !seen.out_of_time(); ++i) {
    const auto [change, promise] = local.step(damping, floor_for(seen, fit.model));
    const double before = loss_of(fit);
    if (std::abs(promise) < kTolerance) break;
    if (i >= 2 && promise > 0 && damping < kFirstDamping && before - 10 * promise > bar) break;

    const Likelihood trial(seen, moved(fit.model, change));
    const double gain = before - fit.worth * trial.misfit() - prior_loss(trial.model(), fit);
    if (!(gain > 0)) {
      damping = std::max(10 * damping, kFirstDamping);
      continue;
    }
    damping = gain < promise / 4 ? std::max(4 * damping, kFirstDamping)
                                 : std::max(damping / 30, kLeastDamping);
    fit.model = trial.model();
    fit.misfit = trial.misfit();
    local = Quadratic(trial, fit);
  }
  local.describe(fit);
}

}  // namespace vernier::ml
