// Which voices are only the echoes of others, by when they begin.
#pragma once

#include <span>

#include "room/directions.h"
#include "room/ear.h"

namespace vernier::room {

/// One value for each onset.
using Floats = Eigen::VectorXf;

/// A direction that owns a part of some onsets: a talker's, or its echo's.
struct Voice {
  Direction direction;
  Floats gains;    ///< its own, in nats
  Floats shares;   ///< that it has in each onset
  Floats surplus;  ///< the onset's best gain beyond chance
  Floats echoes;   ///< the most of that which the voices before it can explain
};

/// The onsets of a window, and those just before it.
class Timeline {
 public:
  /// The window begins at the index `first`. The ear must outlive this.
  Timeline(const Ear& ear, std::uint64_t first);

  /// Of the onsets that are within the window.
  Index first() const { return first_; }

  /// The nats that chance gathers in one direction from one onset to the next.
  float toll() const;

  /// The most that an echo by a wall may gain. It follows its talker at once, while a second
  /// talker also begins at moments of its own.
  Floats echoes_of(const Floats& gains) const;

  /// The same by the floor and the ceiling.
  Floats bounces_of(const Floats& gains) const;

  /// For a voice within the window, if echoes explain so much of each onset.
  double evidence(const Voice& voice, const Floats& echoes) const;

  /// As indices: the one steady stretch that has the same mean and spread as these gains.
  std::array<double, 2> stretch_of(const Floats& gains) const;

 private:
  Floats rises_of(const Floats& gains) const;
  Floats ringing(Floats most, double seconds) const;
  float fading(Index onset, double seconds) const;

  const Onsets& onsets_;
  const OnsetPlan& plan_;
  Index first_;
};

/// What each onset counts for, with so many nats that nothing else explains.
Floats weights_of(const Floats& nats);

}  // namespace vernier::room
