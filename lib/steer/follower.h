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
  std::optional<double> elevation_deg = {};  ///< absent: that of the source nearest in azimuth
};

/// Picks the wanted source from one estimate after another.
class Follower {
 public:
  Follower(const Target& target, const StreamSettings& settings, bool masks);

  /// Silence until a track appears. While it is missing, the beam stays where it was, and the
  /// other sources keep their nulls.
  Beam beam_for(const Heard& heard, const Outcome& estimate);

  /// Which source of the last estimate is the track, or lies in the direction.
  std::optional<std::size_t> wanted() const { return wanted_; }

 private:
  std::optional<std::size_t> source_with_id(const std::vector<Source>& sources) const;
  std::optional<std::size_t> source_in_lobe(const Heard& heard,
                                            const std::vector<Source>& sources) const;

  Target target_;
  bool masks_;
  double elevation_deg_ = 0;  // of the direction, as given or assumed
  std::optional<Place> direction_;
  std::optional<std::size_t> wanted_;
};

}  // namespace vernier::steer
