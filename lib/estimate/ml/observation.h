#pragma once

#include <cstdint>
#include <optional>

#include "estimate/problem.h"
#include "numeric/matrix.h"

namespace vernier::ml {

/// The measured covariance, in the units in which the fit works.
struct Observation {
  Observation(const Ruler& physical, const WindowSums& sums, const Quality& quality);
  explicit Observation(const Problem& problem)
      : Observation(problem.ruler, problem.sums, problem.quality) {
    hints = &problem.hints;
  }

  Index sensors() const { return covariance.rows(); }

  /// Real numbers in the covariance.
  double freedom() const;

  /// With noise enough, and snapshots so few, that small sensor errors do not show.
  Observation roughened() const;

  /// Whether a search must end with the best that it has.
  bool out_of_time() const { return hints != nullptr && hints->must_stop(); }

  /// Of a line at this frequency, from its source's motion.
  double blur_at(double frequency) const;

  /// What independent phase errors of this size, in radians, add to a frequency's variance.
  double slope_variance(double phase_std) const {
    return square(phase_std / kTwoPi) / positions.squaredNorm();
  }

  std::uint32_t factor;  ///< common to all distances; the fit's frequencies are this much higher
  Ruler ruler;           ///< from 0, divided by that factor
  RealVector positions;  ///< its marks, less their mean
  bool real;
  double snapshots;  ///< a real snapshot counts as half a complex one

  double unit;     ///< the mean power at a sensor, which the fit calls 1
  double loading;  ///< white noise added to hide the sums' rounding

  Matrix covariance;                ///< R
  std::vector<double> noise_shape;  ///< each sensor's noise, relatively; empty: equal
  double gain_std;                  ///< what a calibration leaves
  const Hints* hints = nullptr;

  /// The Cholesky factor of R, if there are snapshots enough to judge a fit against R itself.
  std::optional<Matrix> root;
  double perfect_cost = 0;  ///< ln det R + m: what C = R would cost
  double bartlett = 1;      ///< how far a right model's misfit exceeds its limit for large n
};

}  // namespace vernier::ml
