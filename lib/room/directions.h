#pragma once

#include <optional>
#include <vector>

#include "array/places_manifold.h"

namespace vernier::room {

/// The directions in which talkers are sought, as unit vectors, a small part of a lobe apart.
class Directions {
 public:
  /// Of a line that is so many wavelengths long, at the top of the band.
  explicit Directions(double wavelengths);

  /// It must outlive this.
  explicit Directions(const PlacesManifold& manifold);

  /// At most. It takes no memory to ask.
  double count() const;

  std::vector<Direction> all() const;

  /// Much closer ones, as far as the neighbours of this one.
  std::vector<Direction> around(const Direction& direction) const;

  /// The direction to which a mean of near ones points.
  Direction nearest(const Place& vector) const;

  double lobes_between(const Direction& a, const Direction& b) const;

  /// Whether they are too near to be two talkers.
  bool are_one(const Direction& a, const Direction& b) const;

  /// Whether the floor or the ceiling can make a talker sound from there.
  bool may_bounce(const Direction& talker, const Direction& echo) const;

 private:
  bool is_disc() const;
  std::optional<Direction> on_disc(double turns, double share) const;
  std::optional<Direction> on_globe(double turns, double share) const;

  const PlacesManifold* manifold_ = nullptr;  // null on a line
  double lobes_;                              // in a radian, where they are narrowest
  double apart_;                              // radians
};

}  // namespace vernier::room
