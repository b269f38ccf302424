#pragma once

#include "estimate/ml/model.h"
#include "estimate/ml/observation.h"
#include "estimate/ml/precision.h"

namespace vernier::ml {

/// Of one snapshot's log-likelihood, by the model's parameters.
struct Slopes {
  RealVector score;        ///< tr((W R W - W) ∂C)
  RealMatrix information;  ///< Fisher's: tr(W ∂C W ∂C)
};

/// With s = aᴴ expected a and q = aᴴ measured a, a new source with steering vector a has the power
/// (q - s) / s², and raises the log-likelihood of a snapshot by q/s - 1 - ln(q/s).
struct Forms {
  Matrix measured;
  Matrix expected;
};

/// One model, held against the data.
class Likelihood {
 public:
  Likelihood(const Observation& seen, Model model);

  const Model& model() const { return model_; }

  /// Nats per snapshot lost against a perfect fit.
  double misfit() const;

  Slopes slopes() const;
  Forms forms() const;

 private:
  const Observation* seen_;
  Model model_;
  RealVector whitening_;  // 1 / sqrt(each sensor's noise)
  Vector response_;       // each sensor's complex gain, whitened
  Matrix signals_;        // a column per source: sqrt(power) * response * steering
  Precision precision_;
};

}  // namespace vernier::ml
