#include "ruler/beam_profile.h"

#include <algorithm>
#include <functional>

#include "numeric/circle.h"
#include "ruler/lobe_scan.h"
#include "ruler/places.h"

namespace vernier {
namespace {

constexpr double kSpareCells = 0x1p18;
constexpr double kMostProfileCells = 0x1p23;
constexpr double kMostTerms = 4e9;  // cells times sensors: a few seconds
constexpr std::size_t kMostLobes = 20'000;
constexpr std::size_t kMostClimbedSensors = 300'000;  // climbs times sensors: about a second
constexpr double kScanDoubt = 1.2;                    // a top may be so much above the scan's guess
constexpr double kGratingPower = 0.99;                // which allows for places that were rounded
constexpr double kFlatWavelengths = 0.1;              // thick: a twentieth to each side of a plane

bool has_period(const Ruler& ruler) { return ruler.places().empty() || ruler.columns() != 0; }

// The spacing at which |q| reaches so far is half of that.
Beam beam_of(const Ruler& ruler, double reach) {
  if (has_period(ruler)) return Beam(grid_of(ruler).places_of(ruler.marks()));
  return Beam(ruler.places(), kFlatWavelengths / (reach / 2));
}

bool is_affordable(const Beam& beam, const BeamRaster& raster) {
  return raster.cells() <= kMostProfileCells &&
         raster.cells() * static_cast<double>(beam.places().size()) <= kMostTerms;
}

// On a grid, the shortest q that is the same.
Lobe nearest_image(const Ruler& ruler, Lobe lobe) {
  if (has_period(ruler)) std::ranges::transform(lobe.at, lobe.at.begin(), wrap);
  return lobe;
}

// The first sidelobes of a filled aperture are narrow, and a coarse raster can step over them. So
// those are looked for on a fine one.
std::vector<Lobe> lobes_on(const Beam& beam, const BeamRaster& raster) {
  constexpr double kNearLobes = 8;
  std::vector<Lobe> lobes = scan_lobes(beam, raster, kMostLobes);
  const double near = std::min(kNearLobes / beam.axes()[0].extent, raster.reach);
  const auto more = scan_lobes(beam, BeamRaster::within(beam, near, kSpareCells), kMostLobes);
  lobes.insert(lobes.end(), more.begin(), more.end());
  std::ranges::stable_sort(lobes, std::greater(), &Lobe::power);
  return lobes;
}

std::optional<double> highest_sidelobe(const Ruler& ruler, double reach) {
  const Beam beam = beam_of(ruler, reach);
  const bool sees_period = has_period(ruler) && reach >= std::sqrt(0.5);
  const BeamRaster raster = sees_period ? BeamRaster::over_period(grid_of(ruler), kSpareCells)
                                        : BeamRaster::within(beam, reach, kSpareCells);
  if (!sees_period && !is_affordable(beam, raster)) return std::nullopt;
  const std::vector<Lobe> lobes = lobes_on(beam, raster);
  const std::size_t most = std::min(kMostClimbedSensors / ruler.sensors(), kMostLobes);
  double highest = 0;
  for (std::size_t i = 0; i < lobes.size() && lobes[i].power * kScanDoubt > highest; ++i) {
    if (i == most) return highest > 0 ? std::optional(highest) : std::nullopt;
    const Lobe seen = beam.climb(lobes[i].at, raster.reach);
    if (seen.power <= highest) continue;
    const bool is_cut_off = length_of(seen.at) > 0.999 * raster.reach;
    if ((is_cut_off ? beam.climb(seen.at) : seen).power < kGratingPower) highest = seen.power;
  }
  return highest;
}

// The least |q| at which the raster has the top of an ambiguous lobe.
double nearest_ambiguity(const Ruler& ruler, const Beam& beam, const BeamRaster& raster) {
  std::vector<Lobe> lobes = scan_lobes(beam, raster, kMostLobes);
  std::erase_if(lobes, [](const Lobe& lobe) { return lobe.power * kScanDoubt < kAmbiguousPower; });
  std::ranges::sort(lobes, {}, [](const Lobe& lobe) { return length_of(lobe.at); });
  const double cell = length_of(raster.steps[0] + raster.steps[1] + raster.steps[2]);
  double nearest = kBoundless;
  for (const Lobe& lobe : lobes) {
    if (length_of(lobe.at) > nearest + cell) break;
    const Lobe top = nearest_image(ruler, beam.climb(lobe.at));
    if (top.power >= kAmbiguousPower && !beam.is_main(top) && length_of(top.at) <= raster.reach)
      nearest = std::min(nearest, length_of(top.at));
  }
  return nearest;
}

// Looks twice as far each time. Opposite directions differ the most, by |q| = 2 * spacing. A grid's
// main lobe comes again at |q| = 1.
void find_ambiguity(const Ruler& ruler, double reach, BeamProfile& profile) {
  double nearest = kBoundless;
  while (nearest == kBoundless) {
    const Beam beam = beam_of(ruler, reach);
    if (has_period(ruler) && reach > 0.25) {
      const BeamRaster period = BeamRaster::over_period(grid_of(ruler), kSpareCells);
      nearest = std::min(nearest_ambiguity(ruler, beam, period), 1.0);
      break;
    }
    const BeamRaster raster = BeamRaster::within(beam, reach, kSpareCells);
    if (!is_affordable(beam, raster)) return;
    nearest = nearest_ambiguity(ruler, beam, raster);
    profile.unambiguous_spacing = reach / 2;
    reach *= 2;
  }
  profile.unambiguous_spacing = nearest / 2;
  profile.ambiguity_found = true;
}

}  // namespace

BeamProfile beam_profile_of(const Ruler& ruler, double spacing) {
  const Beam beam = beam_of(ruler, kBoundless);
  // Sensors along a diagonal of their grid are a line.
  if (ruler.columns() != 0 && beam.axes().size() == 1)
    return beam_profile_of(Ruler::from_places(ruler.places()), spacing);
  BeamProfile profile;
  for (const Beam::Axis& axis : beam.axes()) profile.widths.push_back(beam.width_along(axis));
  if (profile.widths.size() == 3 && spacing != 0 &&
      beam.axes()[2].extent * spacing <= kFlatWavelengths)
    profile.widths.pop_back();
  if (ruler.columns() != 0 || (spacing != 0 && !ruler.places().empty()))
    profile.sidelobe = highest_sidelobe(ruler, spacing != 0 ? 2 * spacing : kBoundless);
  find_ambiguity(ruler, 2 / beam.axes()[0].extent, profile);
  return profile;
}

std::optional<double> width_in_degrees(double width, double spacing) {
  if (width > 2 * spacing) return std::nullopt;
  return 2 * std::asin(width / (2 * spacing)) * kDegreesPerRadian;
}

}  // namespace vernier
