#include "clients/cli/export/board.h"

#include <utility>

namespace vernier::cli {

Board::Board(Station station, std::vector<std::string> streams)
    : station_(std::move(station)), streams_(std::move(streams)) {}

void Board::post(const std::string& stream, const std::optional<Bearing>& bearing,
                 std::chrono::duration<double> fresh_for) {
  const std::lock_guard lock(mutex_);
  posted_[stream] = {bearing,
                     Clock::now() + std::chrono::duration_cast<Clock::duration>(fresh_for)};
}

void Board::clear() {
  const std::lock_guard lock(mutex_);
  posted_.clear();
}

std::optional<Bearing> Board::fresh(const std::string& stream) const {
  const std::lock_guard lock(mutex_);
  const auto found = posted_.find(stream);
  if (found == posted_.end() || Clock::now() >= found->second.expiry) return std::nullopt;
  return found->second.bearing;
}

std::optional<Page> Board::page_at(std::string_view path) const {
  std::vector<std::string> chosen = streams_;
  for (const std::string& stream : streams_) {
    if (!path.starts_with("/" + stream + "/")) continue;
    chosen = {stream};
    path.remove_prefix(1 + stream.size());
    break;
  }
  if (path == "/doa.xml") {
    return Page{"application/xml; charset=utf-8",
                aggregator_xml(station_, fresh(chosen.front()).value_or(Bearing()))};
  }
  if (path != "/DOA_value.html") return std::nullopt;
  // It is no HTML, and a browser must not take the station's name for any.
  Page page{kPlainText, ""};
  for (const std::string& stream : chosen) {
    if (const auto bearing = fresh(stream)) page.body += app_line(station_, *bearing);
  }
  return page;
}

}  // namespace vernier::cli
