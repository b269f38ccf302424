#pragma once

#include <optional>

#include "server/fleet/edge.h"
#include "server/fleet/gateway.h"
#include "server/fleet/removals.h"
#include "server/fleet/workers.h"

namespace vernier::server {

/// The roles that this daemon has in a fleet.
class Fleet {
 public:
  /// Takes over the broker's windows. Make it before any stream.
  Fleet(const NatsConfig& config, Broker& broker, const Folder* folder);

  /// Once the streams are back, since a gateway's estimates belong to them.
  void start();

  /// For a stop: hands on the windows that wait, with no regard for room or pace.
  void hurry();

  bool idle() { return !edge_ || edge_->idle(); }
  bool has_unshared_removals() { return removals_ && removals_->at_risk(); }

  /// Throws Error.
  void save_spool();

 private:
  const NatsConfig& config_;
  Broker& broker_;
  const Folder* folder_;
  std::optional<Edge> edge_;
  std::optional<Removals> removals_;
  std::optional<Workers> workers_;
  std::optional<Gateway> gateway_;
};

}  // namespace vernier::server
