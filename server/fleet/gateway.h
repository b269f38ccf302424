#pragma once

#include <map>
#include <optional>
#include <set>

#include "server/broker/broker.h"
#include "server/fleet/feed.h"
#include "server/fleet/role.h"

namespace vernier::server {

/// Hands the whole fleet's estimates to this daemon's readers, and to plain NATS clients. It saves
/// its progress in JetStream, so it needs no disk.
class Gateway {
 public:
  Gateway(const NatsConfig& config, Broker& broker);

 private:
  struct Entry {
    Feed feed;
    Clock::time_point heard = Clock::now();
    bool listed = false;
    bool unsaved = false;
    bool hinted = false;
    std::uint64_t told_removed = 0;  // the epoch, to the log
  };

  void begin(Bus& bus);
  void load_progress(Bus& bus, Delivery& delivery);
  void turn(Bus& bus, const std::stop_token& stop);
  void receive(Bus& bus, Delivery& delivery);
  void drain(Bus& bus, const std::string& name);
  bool list(Entry& entry);
  void share(Bus& bus, const Report& report);
  void hint(Bus& bus, Entry& entry);
  void review_holes(Bus& bus);
  void save_progress(Bus& bus);

  Broker& broker_;
  std::map<std::string, Entry> entries_;
  std::set<std::string> waiting_;
  Mail outgoing_;
  bool loaded_ = false;
  std::uint64_t next_sequence_ = 1;
  std::uint64_t behind_ = 0;
  Clock::time_point next_review_;
  Clock::time_point next_save_;
  Role role_;  // last, since its thread uses all the rest
};

}  // namespace vernier::server
