// The shapes over which a source's power can be spread.
#pragma once

#include <array>
#include <span>
#include <string_view>

#include "vernier/toeplitz.h"

namespace vernier {

/// From the lightest tails to the heaviest.
inline constexpr std::array kPeakShapes = {
    PeakShape::kFlat,     PeakShape::kTriangular, PeakShape::kGaussian,  PeakShape::kLaplacian,
    PeakShape::kMatern52, PeakShape::kMatern32,   PeakShape::kLorentzian};

/// Those of them that differ most.
inline constexpr std::array kDistinctShapes = {PeakShape::kFlat, PeakShape::kGaussian,
                                               PeakShape::kLaplacian, PeakShape::kLorentzian};

std::string_view name_of(PeakShape shape);

/// What a peak of width w leaves of the correlation at the distance s: its Fourier transform.
struct Taper {
  Taper(PeakShape shape, double width_times_distance);

  double value = 1;
  double slope = 0;  ///< by ln w²
};

/// The w s at which that is one half.
double half_coherence(PeakShape shape);

/// Shares out a line's power over bins round the circle, of which the first is centred on `first`.
void add_to_bins(const Toeplitz::Line& line, double first, std::span<double> bins);

/// A Lorentzian has one only because its tails wrap round.
double rms_width(PeakShape shape, double width);

}  // namespace vernier
