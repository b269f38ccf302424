#pragma once

#include <vector>

#include "track/tracker.h"

namespace vernier {

/// Tracks the talkers in a room. They pause for longer than they speak, most stay where they are,
/// and those who walk go on unheard. So unlike a transmitter's, their pace is known in seconds.
class TalkerTracker {
 public:
  /// `hold` is the longest pause, in snapshots.
  TalkerTracker(const Positions& positions, double sample_rate, double hold);

  /// Gives the window's sources their ids and frequency rates, leaves out those that are still in
  /// doubt, and adds the talkers who pause. A source that comes as not active may be an echo, so it
  /// counts only as a talker who is known.
  void update(Span window, Tracker::State& state, std::vector<Source>& sources) const;

 private:
  using Track = Tracker::Track;

  void follow(const std::vector<double>& supports, double share, std::vector<Track>& tracks,
              std::vector<Source>& sources) const;
  void hear(Track& track, Source& source) const;
  Track carried(Track track, double now) const;
  Track born(const Source& source, double variance) const;
  double time_of(const Source& source) const;
  double gathered_by(const Source& source, double share, const Tracker::State& state) const;
  std::optional<double> cost_of(const Track& track, const Source& source, double support) const;
  bool is_new(const Source& source, double support, Span window, const Tracker::State& state) const;
  void steady(const Track& expected, Source& source) const;
  bool may_bounce(const Track& talker, const Place& echo) const;
  bool speaks(const Track& track, double time, Span window) const;
  void hide_bounces(Span window, std::vector<Track>& tracks, std::vector<Source>& sources) const;
  bool is_near(const Track& track, const Source& source) const;
  Place step_to(const Track& track, const Source& source) const;

  Positions positions_;
  double degree_;  // as the size of a step
  double second_;  // in snapshots
  double hold_;
};

}  // namespace vernier
