#pragma once

#include <array>
#include <vector>

#include "ruler/places.h"

namespace vernier {

/// An array's size and attitude, in wavelengths.
struct Outline {
  /// `from_above` leaves out the heights, as sources of one elevation do.
  Outline(const Ruler& ruler, double spacing, bool from_above);

  /// aᵀ M b, for the covariance M of the places.
  double moment(const Place& a, const Place& b) const {
    return dot(a, {dot(moments[0], b), dot(moments[1], b), dot(moments[2], b)});
  }

  /// How many lobes one unit along this vector spans. An even line of rms length σ has √12 σ.
  double lobes_along(const Place& vector) const;

  std::vector<Place> places;  ///< less their mean
  std::array<Place, 3> moments;

  Place length;   ///< the unit vector along which the array is longest
  Place breadth;  ///< at right angles to that and to the normal
  Place normal;   ///< where it is thinnest: toward +z, or if it is upright +y, or else +x

  double roundness = 0;  ///< its rms thickness over the next larger extent
  double depth = 0;      ///< how far a sensor stands from the middle plane, at most

  /// Whether directions near the middle plane are much harder to tell apart than others.
  bool is_thin() const;

  /// Whether it cannot be trusted to tell its two sides apart.
  bool is_flat() const;
};

}  // namespace vernier
