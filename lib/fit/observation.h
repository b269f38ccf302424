#pragma once

#include <optional>
#include <vector>

#include "fit/model.h"
#include "ruler/ambience.h"
#include "vernier/sums.h"

namespace vernier::fit {

/// One measured covariance, in the units in which the fit works.
struct Band {
  /// `rounding` is the sums' error, relative to the mean power.
  Band(const WindowSums& sums, double rounding, const std::vector<double>& noise_shape);

  /// Lets it hear an ambient field at these places, of which a step is `spacing` wavelengths.
  void hear_ambient(const std::vector<Place>& places, double spacing);

  /// Whether there are snapshots enough to judge a fit against R itself.
  bool has_full_rank() const { return root.has_value(); }

  double snapshots;  ///< a real one counts as half a complex one
  double scale = 1;
  double spread = 0;      ///< of the scale within the band, rms
  double kurtosis = 1.8;  ///< of that: an even spread has 9/5

  double unit = 0;  ///< the mean power at a sensor, which the fit calls 1
  double loading;   ///< white noise added to hide the rounding

  Matrix covariance;                              ///< R
  std::optional<Matrix> root;                     ///< its Cholesky factor
  std::array<Matrix, kAmbiences.size()> ambient;  ///< the same of each ambience, where fitted
  double perfect_cost = 0;                        ///< ln det R + m: what C = R would cost
  double bartlett = 1;  ///< how far a right model's misfit exceeds its limit for large n
};

/// How snapshots were cut from one long series, in the manifold's steps.
struct Series {
  double stride = 1;
  double span = 1;
  double overlap = 1;  ///< how many snapshots of white noise are worth one; the sums allow for that
  double densest = 1;  ///< the same at a stride of 1
};

/// What is fitted.
struct Observation {
  const Manifold* manifold;
  std::vector<Band> bands;
  bool real = false;
  std::vector<double> noise_shape = {};  ///< each sensor's noise, relatively; empty: equal

  /// How many bands it takes to be worth an independent one. Their snapshots are divided by it.
  double overlap = 1;
  bool from_filter_bank = false;
  std::optional<Series> series = {};  ///< one sensor took all samples, so none differ by errors
  std::vector<Place> places = {};     ///< of the sensors, unless they are marks
  double known_noise = 0;  ///< at one sensor, in all bands and the user's unit; 0: unknown

  Index sensors() const { return bands[0].covariance.rows(); }
  bool wide() const { return from_filter_bank; }
  double snapshots() const;

  /// How many independent bands have full rank, and their mean Bartlett factor.
  double tested_bands() const;
  double bartlett() const;
  bool testable() const { return tested_bands() > 0; }

  /// Real numbers in one band's covariance.
  double freedom() const;

  /// With no wave, and all of each band's power as noise.
  Model noise_alone(bool coherent) const;
};

}  // namespace vernier::fit
