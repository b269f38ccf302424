#pragma once

#include "fit/likelihood.h"

namespace vernier::fit {

/// The misfit near a model, to second order. The bands meet only in the shared parameters, so each
/// band's own are eliminated by a Schur complement, and the work grows with the number of bands.
class Quadratic {
 public:
  Quadratic(const Observation& observation, const Likelihood& likelihood, Budget& budget);

  struct Bounds {
    RealVector low;
    RealVector high;
  };

  struct Step {
    RealVector change;
    double promise;  ///< nats, with the snapshots at face value
  };

  /// To the least misfit and prior together. `damping` is Marquardt's.
  Step step(const Fit& fit, double damping, const Bounds& bounds) const;

  /// Fills in the variances, the Occam factor, and how many errors are determined.
  void describe(Fit& fit) const;

  /// Of these parameters' errors, whatever the others are.
  RealMatrix covariance(const Fit& fit, const std::vector<Index>& parameters) const;

 private:
  struct Factors {
    RealMatrix local;
    RealMatrix shared;
  };

  RealVector prior_weights(const Fit& fit) const;
  Factors factor(const RealVector& diagonal) const;
  RealVector solve(const Factors& factors, RealVector x) const;
  double curvature_along(const RealVector& change) const;

  Layout layout_;
  Budget* budget_;
  RealVector score_;
  RealVector diagonal_;  // of the information
  RealMatrix shared_;    // its block of the shared parameters
  RealMatrix local_;     // a column for each other one: against the shared, then its band's own
};

}  // namespace vernier::fit
