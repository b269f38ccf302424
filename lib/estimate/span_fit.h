#pragma once

#include <vector>

#include "estimate/line.h"
#include "estimate/ml/observation.h"

namespace vernier {

/// The best covariance whose signals lie in the span of some lines' steering vectors.
class SpanFit {
 public:
  /// The observation's noise is equal on all sensors. S has at most rank `most_rank`.
  SpanFit(const ml::Observation& seen, std::vector<Line> lines, Index most_rank);

  /// With their powers: the diagonal of S.
  const std::vector<Line>& lines() const { return lines_; }

  double cost() const { return cost_; }  ///< the negative log-likelihood of one snapshot
  double noise() const { return noise_; }
  Index rank() const { return strengths_.size(); }
  double signal_energy() const { return strengths_.sum(); }

  /// The projector onto what the lines do not span.
  Matrix outside() const;

  /// At the nearest maximum of the likelihood, by Fisher scoring.
  SpanFit refined() const;

  /// Of each line's frequency.
  RealVector variances() const;

 private:
  struct Slopes {
    RealVector score;
    RealMatrix information;
  };
  Slopes slopes() const;

  const ml::Observation* seen_;
  std::vector<Line> lines_;
  Index most_rank_;
  Matrix steering_;
  Matrix basis_;          // orthonormal, of the same span
  Matrix signals_;        // the measured covariance's leading eigenvectors within the span
  Matrix shares_;         // signals_ = steering_ * shares_
  RealVector strengths_;  // their eigenvalues
  double noise_ = 1;
  double cost_;
};

}  // namespace vernier
