#include "ruler/doubts.h"

#include <fmt/format.h>

#include <cmath>

#include "ruler/plane_grid.h"

namespace vernier {
namespace {

// As in compressed sensing, k sources among d points take some k ln(d / k) measurements more than
// their own number. With this factor, ml finds them in about half of the trials at 10 dB.
double distances_needed(double points, double sources) {
  return sources * (1 + 0.4 * std::log(points / sources));
}

}  // namespace

std::vector<std::string> doubts_of_design(const RulerRequest& request, const Ruler& ruler,
                                          const Profile& profile,
                                          const std::optional<BeamProfile>& beam) {
  std::vector<std::string> doubts;
  if (ruler.columns() != 0 && beam && beam->unambiguous_spacing < 0.499) {
    doubts.push_back(fmt::format(
        "With {} sensors on this grid, some directions look alike at a spacing of half a "
        "wavelength. Raise --sensors, or lower --aperture.",
        ruler.sensors()));
  }
  const auto points = static_cast<double>(grid_of(ruler).points());
  if (request.kind == RulerKind::kPlanned && request.sources != 0 && profile.holes != 0 &&
      static_cast<double>(profile.distances) < distances_needed(points, request.sources)) {
    doubts.push_back(fmt::format(
        "{} sensors measure {} distances, too few to find {} sources on this grid. Leave out "
        "--sensors, or lower --sources.",
        ruler.sensors(), profile.distances, request.sources));
  }
  return doubts;
}

}  // namespace vernier
