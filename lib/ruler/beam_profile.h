// Which directions any places tell apart, before any data.
#pragma once

#include <optional>
#include <vector>

#include "vernier/ruler.h"

namespace vernier {

/// A sidelobe whose top comes within 1 dB of the main lobe's makes two directions look alike.
inline constexpr double kAmbiguousPower = 0.794;

struct BeamProfile {
  /// The main lobe's whole width at half its power, in cycles per step, along each principal axis
  /// of the places. Infinite where the power stays above a half.
  std::vector<double> widths;

  /// The highest for a source in any direction, as a share of the main lobe's power; 0 if there is
  /// none. Grating lobes, which repeat the main lobe, do not count. Nothing if it is not known.
  std::optional<double> sidelobe;

  /// The largest, in wavelengths per step, at which no two directions look alike.
  double unambiguous_spacing = 0;
  bool ambiguity_found = false;  ///< if not, that is only as far as the search went
};

/// Of two sensors or more. The spacing is in wavelengths per step. If it is 0, only a grid has a
/// sidelobe, which is the highest at any spacing. Nor is it known for an array too large to scan.
/// That of marks on a line is in their Profile.
BeamProfile beam_profile_of(const Ruler& ruler, double spacing);

/// The angle that a width in cycles per step takes up, about broadside. Nothing past 180°.
std::optional<double> width_in_degrees(double width, double spacing);

}  // namespace vernier
