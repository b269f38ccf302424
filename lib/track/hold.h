// A held track stays as it was when its source was last heard, and crosses a silence in one step.
#pragma once

#include <vector>

#include "track/tracker.h"

namespace vernier {

/// How far a held track may stray. A silence can be hundreds of windows long, so a filter that ran
/// free would soon accept any direction, or coast away on the noise in its rate.
class Leash {
 public:
  /// Both are lengths of a step, in the tracker's unit.
  Leash(double lobe, double radian);

  /// A source this near may always be the track's.
  double reach() const { return reach_; }

  /// The track after so many snapshots. `speed` is the size of its rate.
  Tracker::Track carried(Tracker::Track track, double silence, double speed) const;

  /// The same, if its source has stopped moving.
  Tracker::Track halted(Tracker::Track track, double silence, double speed) const;

  /// How far from a carried track its source may be, if that has this variance.
  double gate(const Tracker::Track& track, double variance) const;

 private:
  double lobe_;
  double reach_;
  double most_doubt_;  // rms, of a settled track
};

/// Drops the tracks that have been silent for longer than `hold` when this window begins, and those
/// that are too many.
void release_silent(Span window, double hold, std::vector<Tracker::Track>& tracks);

/// Gives the tracks that have just been missed the state that they had `before` they were carried.
void put_back_silent(const std::vector<Tracker::Track>& before,
                     std::vector<Tracker::Track>& tracks);

}  // namespace vernier
