#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "ruler/beam_profile.h"
#include "ruler/layout.h"
#include "ruler/profile.h"

namespace vernier::wire {

/// A ruler, with what is known about it.
struct RulerReport {
  Layout layout;          ///< off a grid, its pitch is 1 or not known
  std::string_view kind;  ///< empty for a user's own
  Profile profile;        ///< unless it has places on no grid
  std::optional<Forecast> expected = {};
  std::optional<BeamProfile> beam = {};
  double spacing = 0;  ///< wavelengths to a step; 0 if it is not known
  double speed = 0;    ///< of the waves, in metres per second
  std::vector<std::string> warnings = {};

  /// Nothing if it is not known.
  std::optional<double> sidelobe() const {
    return layout.ruler.places().empty() ? profile.sidelobe : beam.value_or(BeamProfile()).sidelobe;
  }

  /// The frequency at which a step is so many wavelengths. It needs the pitch.
  double hertz_at(double wavelengths) const { return wavelengths * speed / layout.pitch; }
};

/// As a ruler file.
std::string to_json(const RulerReport& report);

/// From a ruler file. Throws Error, which begins with `name`.
Layout layout_from_json(std::string_view text, const std::string& name);

}  // namespace vernier::wire
