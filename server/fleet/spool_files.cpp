#include "server/fleet/spool_files.h"

#include <fmt/core.h>

#include "proto/stored.h"
#include "utc.h"

namespace vernier::server {
namespace {

struct Contents {
  std::string name;
  std::vector<std::pair<Waybill, std::string>> dispatches = {};
  Spool::Holes holes = {};
};

Contents contents_of(const std::string& name, std::string_view bytes) {
  wire::stored::Spool message;
  wire::parse(wire::unseal(kSpoolFormat, bytes), message);
  Contents contents{name};
  for (const std::string& body : message.dispatches())
    contents.dispatches.emplace_back(wire::dispatch_from(body), body);
  for (const auto& [stream, hole] : message.holes())
    contents.holes[stream] = {hole.epoch(), hole.after(), hole.last(), hole.dropped()};
  return contents;
}

// A file stays whole while any of its windows is wanted, so it may hold some that were dropped.
bool was_dropped(const Waybill& waybill, const Spool::Holes& holes) {
  const auto found = holes.find(waybill.identity.name);
  return found != holes.end() && found->second.epoch == waybill.identity.epoch &&
         waybill.position > found->second.after && waybill.position <= found->second.last;
}

}  // namespace

SpoolFiles::SpoolFiles(const Folder& folder, Spool& spool, Counters& counters)
    : folder_(folder), spool_(spool) {
  std::vector<Contents> all;
  counters.checkpoints_damaged +=
      folder.load_each(".spool", [&](const std::string& name, std::string_view bytes) {
        all.push_back(contents_of(name, bytes));
      });
  if (all.empty()) return;
  const Spool::Holes& holes = all.back().holes;
  spool.restore(holes);
  for (Contents& contents : all) {
    const std::uint64_t first = saved_ + 1;
    for (auto& [waybill, body] : contents.dispatches) {
      if (!was_dropped(waybill, holes)) saved_ = spool.add(waybill, std::move(body));
    }
    files_.push_back({contents.name, first, saved_});
  }
}

void SpoolFiles::save() {
  std::erase_if(files_, [this](const File& file) {
    if (spool_.holds(file.first, file.last)) return false;
    folder_.remove(file.name);
    return true;
  });
  const std::vector<Spool::Entry> entries = spool_.entries_after(saved_);
  if (entries.empty()) return;
  wire::stored::Spool message;
  for (const Spool::Entry& entry : entries) message.add_dispatches(*entry.body);
  for (const auto& [stream, hole] : spool_.holes()) {
    wire::stored::Spool::Hole& out = (*message.mutable_holes())[stream];
    out.set_epoch(hole.epoch);
    out.set_after(hole.after);
    out.set_last(hole.last);
    out.set_dropped(hole.dropped);
  }
  const std::string name = fmt::format("{:020}.spool", unix_time_ns());
  folder_.replace(name, wire::seal(kSpoolFormat, message.SerializeAsString()));
  files_.push_back({name, saved_ + 1, entries.back().number});
  saved_ = entries.back().number;
}

}  // namespace vernier::server
