#include "server/fleet/fleet.h"

#include <fmt/format.h>
#include <spdlog/spdlog.h>

#include <algorithm>

#include "fail.h"
#include "server/config/process.h"

namespace vernier::server {
namespace {

// The thread that reads for them keeps about so many busy.
constexpr unsigned kMostShards = 8;

}  // namespace

Fleet::Fleet(const NatsConfig& config, Broker& broker, const Folder* folder)
    : config_(config), broker_(broker), folder_(folder) {
  Bus::check(config);
  Services& services = broker.services();
  services.serves_readers = config.has("gateway");
  services.takes_snapshots = config.has("edge");
  if (config.has("edge")) edge_.emplace(config, services, folder);
  services.make_outlet = [this](const StreamIdentity& identity) {
    if (edge_) return edge_->outlet_for(identity);
    fail(Error::Code::kConflict,
         "This daemon is not an edge, so it takes no snapshots. Use one that is.");
  };
}

void Fleet::start() {
  if (config_.has("edge") || config_.has("gateway")) {
    broker_.services().share_removal =
        std::bind_front(&Removals::share, &removals_.emplace(config_, broker_, folder_));
  }
  if (config_.has("worker")) {
    workers_.emplace(config_, broker_.services(),
                     config_.workers != 0 ? config_.workers : thread_count());
  }
  if (config_.has("gateway"))
    gateway_.emplace(config_, broker_, std::min(processor_count(), kMostShards));
  spdlog::info("in the fleet {}, as {}", config_.prefix, fmt::join(config_.roles, ", "));
}

void Fleet::hurry() {
  if (edge_) edge_->hurry();
}

void Fleet::save_spool() {
  if (edge_) edge_->save_spool();
}

}  // namespace vernier::server
