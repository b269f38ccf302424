#pragma once

#include "radar/projection.h"

namespace vernier::radar {

/// Targets, and the sum of squares that they leave.
struct Scene {
  std::vector<Target> targets = {};
  double squares = 0;
};

/// Moves targets to the nearest minimum of the sum of squares, by damped Gauss-Newton steps.
class Descent {
 public:
  /// The aperture must outlive this.
  Descent(const Aperture& aperture, Index snapshots, Index most);

  /// Ends once a step promises less than `share` of what is left, or than `least`.
  void descend(const Matrix& snapshots, Scene& scene, double share, double least);

  // Where the last descent ended:

  const Projection& projection() const { return here_; }

  /// Of the parameters, if the noise has a power of 1.
  RealMatrix covariance();

 private:
  double solve(const std::vector<Target>& targets, double damping);
  void factor(double damping);
  void substitute(RealVector& x) const;
  void move(std::vector<Target>& targets) const;

  const Manifold& manifold_;
  Projection here_;
  Projection there_;
  RealMatrix curvature_;
  RealVector pull_;
  RealMatrix root_;  // of the damped curvature
  RealVector step_;
  std::vector<bool> is_pinned_;  // to the edge of the sky
  std::vector<Target> trial_;
};

}  // namespace vernier::radar
