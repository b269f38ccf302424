#pragma once

#include <atomic>
#include <memory>
#include <optional>

#include "server/broker/outlet.h"
#include "server/broker/services.h"
#include "server/fleet/role.h"
#include "server/fleet/spool_files.h"

namespace vernier::server {

/// Sends the windows of this daemon's streams to JetStream, in place of estimating them.
class Edge {
 public:
  /// With no folder, the spool lives in memory alone.
  Edge(const NatsConfig& config, Services& services, const Folder* folder);
  Edge(const Edge&) = delete;
  Edge& operator=(const Edge&) = delete;

  /// It must not be used once the edge is gone.
  std::unique_ptr<Outlet> outlet_for(const StreamIdentity& identity);

  /// Before a checkpoint that no longer holds the spooled windows. Throws Error.
  void save_spool();

  /// From now on no window waits for room or for the estimates before it.
  void hurry() { hurried_ = true; }

  /// Whether waiting would send nothing more.
  bool idle() { return away_ || !spool_.holds(0, UINT64_MAX); }

 private:
  class Forwarder;

  void send(Bus& bus);

  const NatsConfig& config_;
  Services& services_;
  Spool spool_;
  std::optional<SpoolFiles> files_;
  std::atomic<bool> away_ = false;  // the broker does not answer, so producers do not wait for it
  std::atomic<bool> hurried_ = false;
  Mail mail_;                   // what is left of the entries last taken from the spool
  std::optional<Role> sender_;  // last, since its thread uses all the rest
};

}  // namespace vernier::server
