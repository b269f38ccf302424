#include "diagnose/warnings.h"

#include <fmt/core.h>

#include <algorithm>

namespace vernier {

Warning ambiguous(const std::string& cause) {
  return {"ambiguous", cause +
                           ". Use more snapshots, or a ruler with lower sidelobes: see "
                           "vernier ruler --kind planned, with the method ml."};
}

Warning model_mismatch(const std::string& cause, const std::string& remedy) {
  return {"model-mismatch", cause + ", so do not trust these sources. " + remedy + "."};
}

Warning ambiguous_motion() {
  return {"ambiguous",
          "Another motion makes targets fit about as well elsewhere: see their aliases. Take the "
          "motion's phase out by the Doppler shift, and leave out --transmitters."};
}

Warning silence_in(const WindowSums& sums) {
  if (sums.count == 0)
    return {"no-data",
            "The window holds no snapshot. Check that the producer sends some, and with --band "
            "enough for one frame of the filter bank."};
  return {"no-signal", "Every sample is zero. Check that the front-end is running."};
}

Warning off_grid() {
  return {"off-grid",
          "The stream is circulant, but its sources are not at multiples of 1 / aperture. "
          "Check the aperture, or drop circulant and use the method ml."};
}

Warning weak_source(std::size_t wanted) {
  return {"weak-source", fmt::format("The data do not support all {} sources, so some may be noise "
                                     "or missing. Ask for fewer, or let the number be found.",
                                     wanted)};
}

bool warns_of(const Estimate& estimate, std::string_view code) {
  return std::ranges::any_of(estimate.warnings,
                             [&](const Warning& warning) { return warning.code == code; });
}

void add_new_warnings(const std::vector<Warning>& warnings, Estimate& estimate) {
  for (const Warning& warning : warnings) {
    if (!warns_of(estimate, warning.code)) estimate.warnings.push_back(warning);
  }
}

}  // namespace vernier
