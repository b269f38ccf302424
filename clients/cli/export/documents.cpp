#include "clients/cli/export/documents.h"

#include <fmt/format.h>

#include <algorithm>
#include <boost/locale/utf.hpp>
#include <cmath>

#include "fail.h"
#include "ruler/places.h"
#include "text.h"

namespace vernier::cli {
namespace {

constexpr std::size_t kLongestName = 128;

// Rounded first, so that it is never written as 360.
double to_hundredths(double degrees) { return compass(std::round(100 * compass(degrees)) / 100); }

double heading_of(const Station& station, const Bearing& bearing) {
  return to_hundredths(station.heading_deg.value_or(bearing.heading_deg.value_or(0)));
}

// Not a control character, the end of a line, or what XML forbids. Broken UTF-8 is past them all.
bool is_plain(boost::locale::utf::code_point letter) {
  return letter >= ' ' && (letter < 0x7F || letter > 0x9F) && letter != 0x2028 &&
         letter != 0x2029 && letter != 0xFFFE && letter != 0xFFFF && letter <= 0x10FFFF;
}

std::string xml_text(std::string_view text) {
  std::string escaped;
  for (const char letter : text) {
    const bool is_markup = letter == '&' || letter == '<' || letter == '>';
    escaped += is_markup ? fmt::format("&#{};", int{letter}) : std::string(1, letter);
  }
  return escaped;
}

template <class Value>
std::string element(std::string_view tag, const Value& value) {
  return fmt::format("<{0}>{1}</{0}>", tag, value);
}

std::string element(std::string_view tag, double value, int decimals) {
  return element(tag, fmt::format("{:.{}f}", value, decimals));
}

}  // namespace

void check_station_name(std::string_view name) {
  bool plain = !name.empty() && name.size() <= kLongestName;
  for (const char* at = name.begin(); plain && at != name.end();)
    plain = is_plain(boost::locale::utf::utf_traits<char>::decode(at, name.end()));
  if (plain) return;
  refuse("{} cannot name a station. Give one line of UTF-8, of 1 to {} bytes.", quote(name),
         kLongestName);
}

// The format has no quoting. Its two headings are the GPS's and the compass's, and R is reserved.
std::string app_line(const Station& station, const Bearing& bearing) {
  std::string name = station.name;
  std::ranges::replace(name, ',', ' ');
  const double heading = heading_of(station, bearing);
  return fmt::format(
      "{}, {}, {:.2f}, {:.1f}, {}, {}, {}, {}, {:.6f}, {:.6f}, {:.2f}, {:.2f}, GPS, R, R, R, R, "
      "{:.2f} \n",
      bearing.time_ms, std::lround(bearing.clockwise_deg) % 360, bearing.confidence_db,
      bearing.power_db, bearing.frequency_hz, bearing.array, bearing.window_ms, name,
      station.latitude_deg, station.longitude_deg, heading, heading,
      fmt::join(bearing.spectrum_db, ", "));
}

// DF-Aggregator switches a receiver off if TIME or CONF is not an integer.
std::string aggregator_xml(const Station& station, const Bearing& bearing) {
  const std::string location = element("LATITUDE", station.latitude_deg, 6) +
                               element("LONGITUDE", station.longitude_deg, 6) +
                               element("HEADING", heading_of(station, bearing), 2) +
                               element("SPEED", 0);
  const std::array children = {
      element("STATION_ID", xml_text(station.name)),
      element("TIME", bearing.time_ms),
      element("GPS_TIME", 0),
      element("FREQUENCY", static_cast<double>(bearing.frequency_hz) / 1e6, 6),
      element("LOCATION", location),
      element("DOA", to_hundredths(360 - bearing.clockwise_deg), 2),
      element("PWR", bearing.power_db + 100, 1),
      element("CONF", static_cast<int>(100 * bearing.confidence_db)),
      element("LATENCY", bearing.window_ms),
      element("PROCESSING_TIME", 0),
      element("ADC_OVERDRIVE", 0),
      element("NUM_CORRELATED_SOURCES", 0),
      element("SNR_DB", bearing.snr_db, 1)};
  return element("DATA", fmt::to_string(fmt::join(children, "")));
}

}  // namespace vernier::cli
