#pragma once

#include <condition_variable>
#include <mutex>
#include <optional>
#include <vector>

#include "proto/fleet.h"
#include "server/broker/broker.h"
#include "server/fleet/role.h"
#include "server/state/folder.h"

namespace vernier::server {

/// Makes a removal hold in the whole fleet, and against windows that are still on their way. Each
/// is a message in JetStream, which every edge and gateway reads and obeys.
class Removals {
 public:
  /// With a folder, those that NATS is away for survive a restart. Throws Error as Folder does.
  Removals(const NatsConfig& config, Broker& broker, const Folder* folder);

  /// Calls `done` once JetStream or the folder has it, or both have failed.
  void share(const std::string& stream, std::uint64_t epoch, bool is_ours, Done done);

  /// Whether a stop would forget one.
  bool at_risk();

 private:
  void turn(Bus& bus, const std::stop_token& stop);
  void send(Bus& bus);
  void keep_on_disk();
  void answer(const std::string& failure);

  Broker& broker_;
  const Folder* folder_;
  std::uint64_t last_read_ = 0;

  std::mutex mutex_;
  std::condition_variable_any added_;
  RemovedEpochs unsent_;
  RemovedEpochs on_disk_;
  std::vector<Done> waiters_;
  std::optional<Role> role_;  // last, since its thread uses all the rest
};

/// Applies the fleet's removals, from this message on, to the broker.
void obey_removals(Bus& bus, Broker& broker, std::uint64_t from_sequence);

}  // namespace vernier::server
