#pragma once

#include <vector>

#include "fit/model.h"
#include "fit/observation.h"

namespace vernier::fit {

/// What a model's waves look like in one band, once the noise is made white and of power 1.
struct Signals {
  /// A coherent model's powers, noise and rank are set to their best.
  Signals(const Observation& observation, Index band, Model& model);

  /// A point has one column, two if it has a twin, and three if its band blurs it.
  struct Member {
    Index wave;
    double share = 1;       ///< of its power
    double side = 0;        ///< how many rms widths it stands from the band's middle
    bool mirrored = false;  ///< the conjugate of the column before, gains and all
  };

  /// A peak has no few columns, so it takes whole matrices. A twin adds their conjugates.
  struct Peak : Manifold::Spread {
    Index wave;
    bool twin;
  };

  RealVector whitening;  ///< 1 / sqrt(each sensor's noise)
  Vector response;       ///< each sensor's complex gain, whitened
  std::vector<Member> members;
  std::vector<Peak> peaks;

  Matrix columns;   ///< B: what the sensors hear of each member, and then of any ambient field
  Matrix slopes;    ///< D: its derivatives, a member's axes side by side
  Matrix partners;  ///< V: a change ∂B changes C by ∂B Vᴴ + V ∂Bᴴ
  Matrix factor;    ///< X, with C = I + X Xᴴ + Y
  Matrix spread;    ///< Y, the sum of the peaks; empty if there is none
  Matrix span;      ///< of coherent waves, orthonormal
  bool degenerate = false;  ///< coherent waves all but coincide
};

}  // namespace vernier::fit
