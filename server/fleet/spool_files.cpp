#include "server/fleet/spool_files.h"

#include <fmt/core.h>

#include "proto/stored.h"
#include "utc.h"

namespace vernier::server {

SpoolFiles::SpoolFiles(const Folder& folder, Spool& spool, Counters& counters)
    : folder_(folder), spool_(spool) {
  counters.checkpoints_damaged += folder.load_each(
      ".spool", [this](const std::string& name, std::string_view bytes) { load(name, bytes); });
}

void SpoolFiles::load(const std::string& name, std::string_view bytes) {
  wire::stored::Spool message;
  wire::parse(wire::unseal(kSpoolFormat, bytes), message);
  std::vector<Waybill> waybills;
  for (const std::string& body : message.dispatches())
    waybills.push_back(wire::dispatch_from(body));
  const std::uint64_t first = saved_ + 1;
  for (int i = 0; i < message.dispatches_size(); ++i) {
    saved_ = spool_.add(waybills[i], message.dispatches(i));
  }
  files_.push_back({name, first, saved_});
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
  const std::string name = fmt::format("{:020}.spool", unix_time_ns());
  folder_.replace(name, wire::seal(kSpoolFormat, message.SerializeAsString()));
  files_.push_back({name, saved_ + 1, entries.back().number});
  saved_ = entries.back().number;
}

}  // namespace vernier::server
