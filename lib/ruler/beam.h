#pragma once

#include <limits>
#include <vector>

#include "vernier/ruler.h"

namespace vernier {

inline constexpr double kBoundless = std::numeric_limits<double>::infinity();

struct Lobe {
  Place at;      ///< in cycles per step
  double power;  ///< as a share of the main lobe's
};

/// The beam pattern |Σ exp(2πi q · place)|² / m² of m sensors. It tells how alike two directions
/// look, where q is the difference of their unit vectors times the spacing.
class Beam {
 public:
  /// A principal axis of the places.
  struct Axis {
    Place direction;
    double extent;    ///< from the first sensor along it to the last
    double variance;  ///< of the places along it
  };

  /// Two places or more. Along any lesser axis whose extent is at most `thin`, they count as flat.
  explicit Beam(std::vector<Place> places, double thin = 0);

  const std::vector<Place>& places() const { return places_; }

  /// One for a line, two for a plane and three for a volume; the largest variance first.
  const std::vector<Axis>& axes() const { return axes_; }

  double power(const Place& q) const;

  /// The top of the lobe that q lies on, or its highest point with |q| up to `reach`.
  Lobe climb(const Place& q, double reach = kBoundless) const;

  bool is_main(const Lobe& top) const;

  /// The main lobe's whole width at half its power. Boundless if the power stays above that.
  double width_along(const Axis& axis) const;

 private:
  std::vector<Place> places_;
  std::vector<Axis> axes_;
};

}  // namespace vernier
