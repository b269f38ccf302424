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

}  // namespace vernier
