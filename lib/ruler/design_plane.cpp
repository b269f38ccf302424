#include "ruler/design_plane.h"

#include <algorithm>
#include <bit>

#include "fail.h"
#include "ruler/complete_plane.h"
#include "ruler/planner.h"

namespace vernier {
namespace {

PlaneGrid checked_grid(const RulerRequest& request) {
  const PlaneGrid grid{request.aperture, request.rows};
  if (grid.columns < 2)
    refuse("A grid needs at least two columns. For a line, use --aperture {}.", grid.rows);
  if (grid.points() > kMaxAperture || grid.distances() > kMaxAperture) {
    fail(
        Error::Code::kLimit,
        "A grid of {} × {} is past the limit of {} distances, which is about twice its points. Use "
        "a coarser one, such as --aperture 1448x1448.",
        grid.columns, grid.rows, kMaxAperture);
  }
  if (request.circulant) refuse("Distances in a plane do not wrap around. Leave out --circulant.");
  if (request.kind != RulerKind::kComplete && request.kind != RulerKind::kPlanned) {
    refuse(
        "A {} ruler is made for the paper's methods, which need a line. In a plane, use --kind "
        "planned or complete, with the method ml.",
        name_of(request.kind));
  }
  if (request.sources >= grid.points()) {
    refuse("A grid of {} × {} can hold at most {} sources, not {}. Use fewer, or a larger grid.",
           grid.columns, grid.rows, grid.points() - 1, request.sources);
  }
  return grid;
}

Marks complete_within(const PlaneGrid& grid, std::uint32_t budget) {
  const std::size_t needed = complete_count(grid);
  const std::size_t allowed = budget != 0 ? budget : kMaxSensors;
  if (needed <= allowed) return complete_marks(grid);
  std::size_t side = 1;
  while (complete_count(PlaneGrid{side + 1, side + 1}) <= allowed) ++side;
  fail(Error::Code::kLimit,
       "This complete layout needs {} sensors, and the {} is {}. {} --kind planned.", needed,
       budget != 0 ? "budget" : "limit", allowed,
       side > 1 ? fmt::format("Lower --aperture to {0}x{0}, or use", side) : "Use");
}

// Each sensor more makes it about e^1.15 times less likely that a lobe is within 1 dB of the main
// one, and a grid has about as many lobes as points.
std::uint32_t unambiguous_budget(const PlaneGrid& grid) {
  return 3 + (3 * std::bit_width(grid.points() - 1) + 4) / 5;
}

std::uint32_t planned_sensors(const PlaneGrid& grid, const RulerRequest& request) {
  if (request.sensors == 0) {
    const std::uint32_t sources = request.sources != 0 ? request.sources : kUsualSources;
    const std::uint32_t wanted =
        std::max(planned_budget(grid.points(), sources * (request.width > 0 ? 2 : 1)),
                 unambiguous_budget(grid));
    return std::min<std::size_t>({wanted, complete_count(grid), kMaxSensors});
  }
  if (request.sensors > grid.points()) {
    refuse("{} sensors do not fit a grid of {} × {}. Use --sensors {}.", request.sensors,
           grid.columns, grid.rows, grid.points());
  }
  // A pair measures two numbers, and a source has three. Three sensors always see a direction
  // twice, unless they are neighbours.
  std::uint32_t least = 4;
  while (least * (least - 1) < 3 * request.sources) ++least;
  if (request.sensors < least) {
    refuse(
        "A budget of {} sensors cannot resolve {} sources in a plane. Use at least --sensors {}.",
        request.sensors, std::max(request.sources, 1U), least);
  }
  return request.sensors;
}

}  // namespace

Ruler design_in_plane(const RulerRequest& request, const MustStop& must_stop) {
  const PlaneGrid grid = checked_grid(request);
  Random random(request.seed);
  Marks marks =
      request.kind == RulerKind::kComplete
          ? complete_within(grid, request.sensors)
          : plan_marks(grid, planned_sensors(grid, request), request.width, random, must_stop);
  std::ranges::sort(marks);
  return Ruler::from_places(grid.places_of(marks), request.aperture, request.rows);
}

}  // namespace vernier
