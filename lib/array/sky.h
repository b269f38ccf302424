#pragma once

#include <optional>

#include "array/manifold.h"
#include "array/outline.h"
#include "vernier/estimate.h"

namespace vernier {

inline bool is_fixed(const Elevation& elevation) { return elevation.low_deg == elevation.high_deg; }

/// The directions that sources can have, as unit vectors, and the steps between them, in turns.
/// They fill a sphere, a belt of it, or at a fixed elevation a ring.
///
/// Each direction has axes of its own, so north and the zenith are like any other. Near a thin
/// array's plane its phases hardly change with the angle θ off that plane. So steps away from it
/// count in 1 - cos θ + roundness * sin θ, with which they always do.
class Sky {
 public:
  Sky(const Outline& outline, const Elevation& elevation);

  Index axes() const { return is_fixed(elevation_) ? 1 : 2; }
  const Elevation& elevation() const { return elevation_; }
  bool is_whole() const { return elevation_ == Elevation(); }

  /// Of the ring or the sphere.
  const Place& centre() const { return centre_; }
  double radius() const { return radius_; }

  bool contains(const Direction& direction) const;
  Direction nearest(const Place& vector) const;

  /// In the array's middle plane.
  Direction mirrored(const Direction& direction) const;

  /// A direction, or on a flat array its mirror image if that is on the side of `other`.
  Direction beside(const Place& other, const Direction& direction) const;

  /// The side of a flat array on which sources are sought first.
  const Place& front() const { return normal_; }

  /// How a direction changes with a step along each axis.
  std::array<Place, 2> tangents(const Direction& direction) const;

  Direction moved(const Direction& direction, Step step) const;
  Step step_between(const Direction& from, const Direction& to) const;

  /// How far back the last axis leads before the sky ends, or a flat array's side.
  double clearance(const Direction& direction) const;

 private:
  // The sky near one direction. Its own steps are in radians, sideways and away from the plane.
  struct Chart {
    Place level;  // toward the direction, within the array's plane
    Place up;
    Place aside;
    double cosine;  // of θ
    double sine;
    Step inward = {0, 1};  // away from the nearest edge
    double clearance;
  };

  Chart chart_at(const Direction& direction) const;
  void heed_edge(const Direction& direction, double edge_deg, double sense, Chart& chart) const;
  std::array<Place, 2> tangents_in(const Chart& chart) const;
  Step step_in(const Chart& chart, const Direction& to) const;
  double rise_at(double cosine, double sine) const;
  double angle_at(double rise) const;
  double shortest(double rise) const;

  Elevation elevation_;
  Place centre_ = {};
  double radius_ = 1;
  Place normal_;
  Place length_;
  std::optional<double> roundness_;  // of a thin array
  bool is_flat_;
};

}  // namespace vernier
