#pragma once

#include <array>
#include <limits>
#include <memory>

#include "fit/model.h"
#include "fit/policy.h"

namespace vernier::fit {

class Likelihood;
class Quadratic;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Nats that a model loses against a perfect fit, if every snapshot is independent.
struct Misfit {
  double tested = kInfinity;
  double untested = 0;  ///< of a known noise, and up to a constant of bands with few snapshots

  double total() const { return tested + untested; }
};

/// A model, what it assumes about the array, and how well it explains the data.
struct Fit {
  Model model;
  std::array<double, kFaults> spread = policy::kUsualSpread;  ///< the prior's rms of each error
  std::array<double, kFaults> determined = {};  ///< how many errors the data fix, not the prior
  RealVector phase_weights =
      {};            ///< each sensor's prior precision of its phase, relatively; empty: 1
  double worth = 1;  ///< of a snapshot, in independent ones

  std::shared_ptr<const Likelihood> likelihood = {};  ///< of the model, while its observation lasts
  std::shared_ptr<const Quadratic> curvature = {};    ///< the same; null if nothing was refined
  Misfit misfit = {};
  double residual_freedom = 1;
  double misfit_ratio = 1;  ///< over what chance would leave
  bool passes_test = true;  ///< chance explains that, or there are too few snapshots to tell

  RealVector variances = {};    ///< of the directions and then of any widths, as in Layout
  RealVector covariances = {};  ///< between the two axes of each direction, if it has two
  RealVector shape_doubts =
      {};                    ///< what other shapes add to each rms width's; empty: none was tried
  double occam = 0;          ///< nats that the freedom of the sensors' errors costs
  double score = kInfinity;  ///< the negative log evidence: the lower, the better
  double face_score = kInfinity;  ///< the same with every snapshot taken at face value

  /// One over the prior's variance of an error.
  double precision(Index fault, Index sensor) const {
    const bool is_weighted = fault == kPhase && phase_weights.size() != 0;
    return (is_weighted ? phase_weights(sensor) : 1) / square(spread[fault]);
  }
};

}  // namespace vernier::fit
