#include "clients/cli/export/board.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "clients/cli/parse.h"
#include "vernier/error.h"

namespace vernier::cli {
namespace {

constexpr std::size_t kMostBearings = 256;  // of one stream

// How far a transmitter and a tuner may be off, together.
constexpr double kTuningErrorHz = 2000;

bool is_on(double hertz, const Bearing& bearing) {
  return std::abs(hertz - static_cast<double>(bearing.frequency_hz)) <=
         bearing.bandwidth_hz / 2 + kTuningErrorHz;
}

// Takes a folder such as /433.92MHz off the front of the path.
std::optional<double> take_frequency(std::string_view& path) {
  const std::size_t end = path.find('/', 1);
  if (end == path.npos || !path.substr(0, end).ends_with("Hz")) return std::nullopt;
  try {
    const double hertz = parse_hertz(path.substr(1, end - 1));
    path.remove_prefix(end);
    return hertz;
  } catch (const Error&) {
    return std::nullopt;
  }
}

}  // namespace

Board::Board(Station station, std::vector<std::string> streams)
    : station_(std::move(station)), streams_(std::move(streams)) {}

void Board::post(const std::string& stream, const std::vector<Bearing>& bearings,
                 std::chrono::duration<double> fresh_for) {
  const auto now = Clock::now();
  std::vector<Posted> latest;
  latest.reserve(bearings.size());
  for (const Bearing& bearing : bearings)
    latest.push_back({bearing, now + std::chrono::duration_cast<Clock::duration>(fresh_for)});
  const std::lock_guard lock(mutex_);
  for (const Posted& old : posted_[stream]) {
    const std::uint64_t id = old.bearing.id;
    const bool is_silent = id != 0 && std::ranges::count(bearings, id, &Bearing::id) == 0;
    if (is_silent && now < old.expiry && latest.size() < kMostBearings) latest.push_back(old);
  }
  posted_[stream] = std::move(latest);
}

void Board::clear(const std::string& stream) {
  const std::lock_guard lock(mutex_);
  posted_.erase(stream);
}

void Board::clear() {
  const std::lock_guard lock(mutex_);
  posted_.clear();
}

// DF-Aggregator crosses bearings only if their frequencies are equal, which two stations'
// measurements never are. So a bearing that is asked for by its frequency is given that one.
std::vector<Bearing> Board::fresh(const std::string& stream, std::optional<double> hertz) const {
  const std::lock_guard lock(mutex_);
  const auto found = posted_.find(stream);
  if (found == posted_.end()) return {};
  std::vector<Bearing> bearings;
  for (const auto& [bearing, expiry] : found->second) {
    if (Clock::now() >= expiry || (hertz && !is_on(*hertz, bearing))) continue;
    bearings.push_back(bearing);
    if (hertz) bearings.back().frequency_hz = std::llround(*hertz);
  }
  std::ranges::stable_sort(bearings, std::greater(), &Bearing::power_db);
  return bearings;
}

std::optional<Page> Board::page_at(std::string_view path) const {
  std::vector<std::string> chosen = streams_;
  for (const std::string& stream : streams_) {
    if (!path.starts_with("/" + stream + "/")) continue;
    chosen = {stream};
    path.remove_prefix(1 + stream.size());
    break;
  }
  const std::optional<double> hertz = take_frequency(path);
  if (path == "/doa.xml") {
    const std::vector<Bearing> bearings = fresh(chosen.front(), hertz);
    return Page{"application/xml; charset=utf-8",
                aggregator_xml(station_, bearings.empty() ? Bearing() : bearings.front())};
  }
  if (path != "/DOA_value.html") return std::nullopt;
  // It is no HTML, and a browser must not take the station's name for any.
  Page page{kPlainText, ""};
  for (const std::string& stream : chosen) {
    for (const Bearing& bearing : fresh(stream, hertz)) page.body += app_line(station_, bearing);
  }
  return page;
}

}  // namespace vernier::cli
