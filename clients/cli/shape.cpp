#include "clients/cli/shape.h"

#include <fmt/core.h>

#include <algorithm>

#include "ruler/places.h"
#include "stream/reporter.h"

namespace vernier::cli {
namespace {

constexpr double kFlatWavelengths = 1.0 / 20;
constexpr double kRound = 0.01;  // of the radius

Place cross(const Place& a, const Place& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

std::vector<Place> from_centre(std::vector<Place> places) {
  Place centre{};
  for (const Place& place : places)
    centre = centre + (1 / static_cast<double>(places.size())) * place;
  for (Place& place : places) place = place - centre;
  return places;
}

// Of the offsets from the plane through the centre and the two sensors that span the most.
double greatest_height(const std::vector<Place>& offsets) {
  const Place far = std::ranges::max(offsets, {}, [](const Place& p) { return length_of(p); });
  const auto area = [&](const Place& p) { return length_of(cross(far, p)); };
  const Place normal = cross(far, std::ranges::max(offsets, {}, area));
  const auto height = [&](const Place& p) { return std::abs(dot(p, normal)); };
  return height(std::ranges::max(offsets, {}, height)) / length_of(normal);
}

}  // namespace

std::string shape_of(const StreamSettings& settings) {
  const Ruler& ruler = settings.ruler;
  if (is_line(ruler)) return "line";
  if (ruler.columns() != 0) return fmt::format("{}x{} grid", ruler.columns(), ruler.rows());
  const std::vector<Place> offsets = from_centre(ruler.places());
  if (greatest_height(offsets) * spacing_of(settings) > kFlatWavelengths) return "volume";
  const auto is_on_circle = [&](const Place& offset) {
    return std::abs(length_of(offset) / length_of(offsets[0]) - 1) < kRound;
  };
  return std::ranges::all_of(offsets, is_on_circle) ? "circle" : "plane";
}

}  // namespace vernier::cli
