#pragma once

#include "array/places_manifold.h"

namespace vernier {

/// Finds the directions that sound like a source's, and chooses among them.
class Aliases {
 public:
  /// The manifold must outlive this.
  Aliases(const PlacesManifold& manifold, const std::optional<Sector>& sector);

  /// The one to report, and then the others. `rivals` are known to fit about as well.
  std::vector<Direction> of(const Direction& fitted, const std::vector<Direction>& rivals) const;

  /// Whether the sector leaves a doubt among those.
  bool are_ambiguous(const std::vector<Direction>& directions) const;

 private:
  std::optional<Direction> shifted(const Direction& direction, const Place& period) const;
  Direction usual_side(const Direction& direction) const;

  const PlacesManifold& manifold_;
  const Sky& sky_;
  std::optional<Sector> sector_;
  std::vector<Place> periods_;
};

}  // namespace vernier
