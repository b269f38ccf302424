#pragma once

#include "numeric/matrix.h"

namespace vernier::radar {

/// The signals of a window, as a few snapshots in which the noise and an array's usual errors
/// together have a power of about 1. There is at least one.
struct Subspace {
  /// From the mean of x xᴴ over so many snapshots, whose noise is white.
  Subspace(const Matrix& covariance, double count);

  Matrix snapshots;
  RealVector scales;       ///< by which each was divided
  double noise = 0;        ///< of the window, at one sensor; 0 if it has one snapshot
  double least_noise = 0;  ///< in these, from that alone
  double usual_noise = 0;  ///< the most that chance and a good array leave
  double most_noise = 0;   ///< and with the worst errors that an array can be trusted with
};

}  // namespace vernier::radar
