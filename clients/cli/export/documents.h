// The two documents in which a KrakenSDR publishes its bearings. Their angles run in opposite
// senses, and neither has the heading added.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "clients/cli/export/bearings.h"

namespace vernier::cli {

struct Station {
  std::string name = "Vernier";
  double latitude_deg = 0;
  double longitude_deg = 0;
  std::optional<double> heading_deg = {};  ///< by default the stream's, or else 0
};

/// Throws Error unless both documents can hold it.
void check_station_name(std::string_view name);

/// One line of DOA_value.html, whose angle is clockwise.
std::string app_line(const Station& station, const Bearing& bearing);

/// doa.xml, whose angle is counter-clockwise.
std::string aggregator_xml(const Station& station, const Bearing& bearing);

}  // namespace vernier::cli
