#include "clients/cli/shape.h"

#include <fmt/core.h>

#include <algorithm>

#include "array/outline.h"
#include "stream/reporter.h"

namespace vernier::cli {

std::string shape_of(const StreamSettings& settings) {
  const Ruler& ruler = settings.ruler;
  if (is_line(ruler)) return "line";
  if (ruler.columns() != 0) return fmt::format("{}x{} grid", ruler.columns(), ruler.rows());
  const Outline outline(ruler, spacing_of(settings), false);
  if (!outline.is_flat()) return "volume";
  constexpr double kRound = 0.01;  // of the radius
  const std::vector<Place>& offsets = outline.places;
  const auto is_on_circle = [&](const Place& offset) {
    return std::abs(length_of(offset) / length_of(offsets[0]) - 1) < kRound;
  };
  return std::ranges::all_of(offsets, is_on_circle) ? "circle" : "plane";
}

std::string_view mode_of(const StreamSettings& settings) {
  if (settings.scan) return "scan";
  if (settings.room) return "room";
  return settings.detections ? "detections" : "";
}

}  // namespace vernier::cli
