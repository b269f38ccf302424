#pragma once

#include <span>
#include <vector>

#include "radar/aperture.h"

namespace vernier::radar {

/// The least-squares fit of some snapshots Y by targets that stand where they are told: Y ≈ A S.
/// It keeps its memory, since a search makes dozens in a few microseconds each.
///
/// Its parameters are each target's steps along the manifold's axes, and then the motions.
class Projection {
 public:
  /// For up to `most` targets. The aperture must outlive this.
  Projection(const Aperture& aperture, Index snapshots, Index most);

  /// Returns ‖Y - A S‖², or infinity if targets all but coincide.
  double project(const Matrix& snapshots, std::span<const Target> targets);

  Index parameters() const { return targets_ * axes_ + motions(); }
  Index motion_of(Index target) const {
    return targets_ * axes_ + (aperture_->shares_motion ? 0 : target);
  }
  Index motions() const { return aperture_->motions(targets_); }

  Complex amplitude(Index target, Index snapshot) const { return amplitudes_(target, snapshot); }

  /// A step x lowers the sum of squares by about 2 xᵀ pull - xᵀ curvature x. Only the first
  /// `parameters` rows and columns are written, and of the curvature only the lower triangle.
  void linearize(RealMatrix& curvature, RealVector& pull) const;

  /// An orthonormal basis of A, and then Y - A S, in the first columns.
  void split(Matrix& parts) const;

 private:
  void steer(Index index, const Target& target);
  bool eliminate(Index columns);
  Index parameter_of(Index slope) const;

  const Aperture* aperture_;
  Index snapshots_;
  Index axes_;
  bool moves_;
  Index slopes_;  // of each target
  Index targets_ = 0;

  Matrix columns_;  // [A, Y, the slopes of A]
  Matrix gram_;     // lower triangle: A's Cholesky factor, then the others' products outside A
  Matrix amplitudes_;
};

}  // namespace vernier::radar
