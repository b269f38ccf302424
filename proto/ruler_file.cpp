#include "proto/ruler_file.h"

#include <algorithm>
#include <utility>

#include "proto/json_file.h"
#include "ruler/plane_grid.h"

namespace vernier::wire {
namespace {

// A file has version 2 only with places, whose marks the first release would take for a line's.
constexpr std::uint32_t kLineVersion = 1;
constexpr std::uint32_t kPlacesVersion = 2;

Ruler line_of(const Json& json) {
  if (!json.contains("marks") || !json["marks"].is_array()) {
    refuse(R"(has no list of marks. Write {{"marks": [0, 1, 4, 6]}}, or use vernier ruler.)");
  }
  std::vector<Block> blocks;
  for (const Json& block : json.value("blocks", Json::array())) {
    blocks.push_back(
        {whole_at(block, "stride", 1), whole_at(block, "shift", 0), whole_at(block, "length", 0)});
  }
  const Json circulant = json.value("circulant", Json(false));
  if (!circulant.is_boolean()) refuse("\"circulant\" must be true or false, with no quotes.");
  return Ruler(marks_of(json), whole_at(json, "aperture", 0), circulant.get<bool>(),
               std::move(blocks));
}

std::vector<Place> places_of(const Json& points) {
  std::vector<Place> places;
  for (const Json& point : points) {
    if (!point.is_array() || point.size() < 2 || point.size() > 3 ||
        !std::all_of(point.begin(), point.end(), [](const Json& x) { return x.is_number(); }))
      refuse("The place of channel {} is not [x, y] or [x, y, z]. Give numbers.", places.size());
    Place& place = places.emplace_back();
    for (std::size_t axis = 0; axis < point.size(); ++axis) place[axis] = point[axis];
  }
  return places;
}

// The marks and the aperture follow from the places, so those of the file are not read.
Layout layout_of_places(const Json& json) {
  if (json.value("circulant", Json(false)) != false)
    refuse("has places, whose distances cannot wrap around. Leave out \"circulant\".");
  Ruler ruler = Ruler::from_places(places_of(json["places"]), whole_at(json, "columns", 0),
                                   whole_at(json, "rows", 0));
  const double pitch = json.value("pitch", ruler.columns() != 0 ? 0.0 : 1.0);
  if (json.contains("pitch") && !(pitch > 0))
    refuse("has the pitch {}. Give the metres to a step, above 0.", pitch);
  return {std::move(ruler), pitch};
}

Layout layout_of(const Json& json) {
  check_version(json, kPlacesVersion);
  if (json.contains("places") && whole_at(json, "version", kPlacesVersion) > kLineVersion)
    return layout_of_places(json);
  return {line_of(json)};
}

// To the digits that every platform agrees on.
Json rounded(std::optional<double> figure) {
  if (!figure || !std::isfinite(*figure)) return nullptr;
  return Json::parse(fmt::format("{:.4e}", *figure));
}

void add_counts(const RulerReport& report, Json& json) {
  const Ruler& ruler = report.layout.ruler;
  json["sensors"] = ruler.sensors();
  if (!ruler.places().empty() && ruler.columns() == 0) return;
  json["saved"] = grid_of(ruler).points() - ruler.sensors();
  json["distances"] = report.profile.distances;
  json["holes"] = report.profile.holes;
  json["repeats"] = report.profile.repeats;
}

void add_beam(const RulerReport& report, const BeamProfile& beam, Json& json) {
  json["resolution"] = list_of(beam.widths, rounded);
  if (report.spacing != 0) {
    json["resolution_deg"] = list_of(beam.widths, [&](double width) {
      return rounded(width_in_degrees(width, report.spacing));
    });
  }
  json["unambiguous_spacing"] = rounded(beam.unambiguous_spacing);
  if (report.layout.pitch != 0)
    json["unambiguous_hz"] = rounded(report.hertz_at(beam.unambiguous_spacing));
  json["ambiguity_found"] = beam.ambiguity_found;
}

void add_places(const Layout& layout, Json& json) {
  json["places"] = layout.ruler.places();
  if (layout.ruler.columns() == 0) return;
  json["columns"] = layout.ruler.columns();
  json["rows"] = layout.ruler.rows();
  if (layout.pitch != 0) json["pitch"] = layout.pitch;
}

}  // namespace

std::string to_json(const RulerReport& report) {
  const Ruler& ruler = report.layout.ruler;
  const bool has_places = !ruler.places().empty();
  Json json = {{"version", has_places ? kPlacesVersion : kLineVersion},
               {"aperture", ruler.aperture()},
               {"circulant", ruler.circulant()}};
  if (!report.kind.empty()) json["kind"] = report.kind;
  add_counts(report, json);
  if (const auto sidelobe = report.sidelobe()) json["sidelobe"] = std::round(*sidelobe * 1e4) / 1e4;
  if (report.beam) add_beam(report, *report.beam, json);
  if (const auto& expected = report.expected) {
    json["expected"] = {{"frequency_std", expected->frequency_std},
                        {"matrix_error", expected->matrix_error},
                        {"detected", expected->detected},
                        {"unambiguous", expected->unambiguous}};
    if (has_places) json["expected"].erase("matrix_error");
  }
  if (!report.warnings.empty()) json["warnings"] = report.warnings;
  json["marks"] = ruler.marks();
  json["blocks"] = list_of(ruler.blocks(), [](const Block& block) {
    return Json{{"stride", block.stride}, {"shift", block.shift}, {"length", block.length}};
  });
  if (has_places) add_places(report.layout, json);
  return json.dump();
}

Layout layout_from_json(std::string_view text, const std::string& name) {
  return read_file(text, name, layout_of, R"(Write {"marks": [0, 1, 4, 6]}, in UTF-8)");
}

}  // namespace vernier::wire
