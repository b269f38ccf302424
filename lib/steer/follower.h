#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "steer/beam.h"

namespace vernier::steer {

/// What to listen to.
struct Target {
  std::uint64_t track = 0;                   ///< its id; 0: the direction below
  double azimuth_deg = 0;                    ///< or a line's angle
  std::optional<double> elevation_deg = {};  ///< absent: that of a source at this azimuth
};

/// Picks the wanted source from one estimate after another.
class Follower {
 public:
  Follower(const Target& target, const StreamSettings& settings, bool masks);

  /// Silence until a track appears. While it is missing, the beam stays where it was.
  Beam beam_for(const Heard& heard, const Outcome& estimate);

  /// Whether the last estimate listed the track, or a source in the direction.
  bool has_source() const { return has_source_; }

 private:
  std::optional<std::size_t> source_in_lobe(const Heard& heard,
                                            const std::vector<Source>& sources) const;

  Target target_;
  bool masks_;
  std::optional<Place> direction_;
  bool has_source_ = false;
};

}  // namespace vernier::steer
