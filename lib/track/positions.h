#pragma once

#include <array>
#include <optional>

#include "vernier/estimate.h"

namespace vernier {

/// Where a tracker puts a source, and how far apart two positions are, on an array of any shape.
///
/// On a line a position is a frequency. A wideband stream tells apart directions whose frequencies
/// wrap onto one another, so there it is spacing * sin(angle), not wrapped. On any other array it
/// is the vector toward the source, which knows no seam at north or at the zenith.
struct Positions {
  /// To a source, or to an alias of it if that is nearer.
  struct Offset {
    Place step;
    bool to_alias = false;
  };

  bool are_unwrapped() const { return spacing || moments; }

  Place of(const Source& source) const;
  double variance_of(const Source& source) const;
  Offset offset(const Place& from, bool unwrapped, const Source& source) const;

  /// In cycles per grid step on a line, and otherwise in lobes.
  double size_of(const Place& step) const;

  /// From the source to the direction whose angles are so much larger.
  double size_of_turn(const Source& source, double azimuth_deg, double elevation_deg) const;

  /// The size of a turn by one radian, where that is largest.
  double radian() const;

  /// The `frequency_rate` of a source at this position.
  double frequency_rate(const Place& position, const Place& rate) const;

  std::optional<double> spacing = {};  ///< of a wideband line
  std::optional<std::array<Place, 3>> moments =
      {};  ///< of any other array's places, in wavelengths
};

/// In degrees per snapshot, of a tracked source that has an angle, in a window of this length.
double angle_rate(const Source& source, double spacing, double window_length);

}  // namespace vernier
