#pragma once

#include <atomic>
#include <deque>
#include <map>
#include <optional>
#include <set>

#include "server/broker/broker.h"
#include "server/fleet/feed.h"
#include "server/fleet/inbox.h"
#include "server/fleet/role.h"

namespace vernier::server {

/// A gateway's work for some of the streams, on a thread and a connection of its own: it orders
/// their results, tracks them, publishes the estimates and saves its progress.
class Shard {
 public:
  /// `unread` counts the results that the gateway has yet to fetch. There are `shards` in all.
  Shard(Broker& broker, const std::atomic<std::uint64_t>& unread, std::size_t shards)
      : broker_(broker), unread_(unread), shards_(shards) {}

  /// Before it starts.
  void restore(const Progress& progress, std::int64_t stored_ns);

  void start(const NatsConfig& config, std::string name);
  void request_stop();

  Inbox& inbox() { return inbox_; }

 private:
  struct Entry {
    Feed feed;
    Clock::time_point heard = Clock::now();
    bool listed = false;
    bool unsaved = false;
    bool hinted = false;
    std::uint64_t told_removed = 0;  // the epoch, to the log
  };

  void turn(Bus& bus, const std::stop_token& stop);
  void receive(Bus& bus, Delivery& delivery);
  void drain(Bus& bus, const std::string& name);
  bool list(Entry& entry);
  void share(Bus& bus, const Report& report);
  void hint(Bus& bus, Entry& entry);
  void review_holes(Bus& bus);
  void save_progress(Bus& bus);

  Broker& broker_;
  const std::atomic<std::uint64_t>& unread_;
  const std::size_t shards_;
  Inbox inbox_;
  std::deque<Delivery> in_hand_;  // they outlive a connection
  std::map<std::string, Entry> entries_;
  std::set<std::string> waiting_;
  Mail outgoing_;
  Clock::time_point next_review_;
  Clock::time_point next_save_;
  std::optional<Role> role_;  // last, since its thread uses all the rest
};

}  // namespace vernier::server
