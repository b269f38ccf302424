#pragma once

#include <string>

#include "array/places_manifold.h"

namespace vernier {

/// A source in the manifold's terms.
struct Sighting {
  Direction direction;
  StepCovariance covariance;
  double power = 0;
  double width = 0;  ///< rms, in turns
  double width_std = 0;
  std::string shape = {};
  bool level = false;                  ///< as in Extent
  std::vector<Direction> rivals = {};  ///< that fit about as well
};

/// Finds the directions that sound like a source's, and chooses among them.
class Aliases {
 public:
  /// The manifold must outlive this.
  Aliases(const PlacesManifold& manifold, const std::optional<Sector>& sector);

  /// The one to report, and then the others.
  std::vector<Direction> of(const Sighting& sighting) const;

  /// Whether the sector leaves a doubt among those.
  bool are_ambiguous(const std::vector<Direction>& directions) const;

 private:
  std::optional<Direction> shifted(const Direction& direction, const Place& period,
                                   double slack) const;
  Direction usual_side(const Direction& direction) const;

  const PlacesManifold& manifold_;
  const Sky& sky_;
  std::optional<Sector> sector_;
  std::vector<Place> periods_;
};

}  // namespace vernier
