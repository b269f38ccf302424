#pragma once

#include <vector>

#include "array/sky.h"

namespace vernier {

/// A plane wave's correlation at each baseline as a series over the sky's harmonics: that of
/// Jacobi and Anger on a ring, and of Rayleigh on a sphere. A peak only tapers its terms, so this
/// is exact for any width.
class WaveSeries {
 public:
  struct Correlation {
    Complex value;
    std::array<Complex, 2> by_direction;
    Complex by_width;  ///< by ln width²
  };

  /// The baselines are in wavelengths. The sky must outlive this.
  WaveSeries(const Sky& sky, const std::vector<Place>& baselines);

  /// How many terms a baseline of this length has.
  static std::size_t terms_for(double wavelengths);

  /// At each baseline. The width is in turns.
  std::vector<Correlation> of_peak(const Direction& direction, double width, PeakShape shape) const;

 private:
  struct Baseline {
    std::size_t index;
    Place heading;   // a unit vector, of the part that the direction acts on
    double length;   // of that part, times the sky's radius
    Complex offset;  // the phasor of the rest
  };

  const Sky& sky_;
  double order_;                            // Gegenbauer's: 0 on a ring, and 1/2 on a sphere
  std::vector<Baseline> baselines_;         // the longest first
  std::vector<std::vector<double>> terms_;  // of each degree, for the baselines that reach it
};

}  // namespace vernier
