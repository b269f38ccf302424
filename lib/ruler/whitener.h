#pragma once

#include <span>
#include <vector>

#include "numeric/circle.h"
#include "ruler/ambience.h"
#include "ruler/places.h"

namespace vernier {

/// Makes reverberation sound like noise that is independent from one microphone to the next. Such
/// noise has a shape that tells nothing of its loudness, and favours no direction.
class Whitener {
 public:
  /// One step of the places is `spacing` wavelengths.
  Whitener(std::span<const Place> places, double spacing, Ambience ambience = kSpherical);

  void apply(std::span<Complex> values) const;

  /// A real, lower triangular matrix, row by row.
  const std::vector<float>& rows() const { return rows_; }

  /// ln det of the covariance that it undoes.
  double log_det() const { return log_det_; }

 private:
  double log_det_;
  std::vector<float> rows_;
};

}  // namespace vernier
