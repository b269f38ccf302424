#pragma once

#include <atomic>
#include <deque>
#include <optional>

#include "server/fleet/shard.h"

namespace vernier::server {

/// Hands the whole fleet's estimates to this daemon's readers, and to plain NATS clients. One
/// thread reads the results, and deals them out to shards by their streams. It saves its progress
/// in JetStream, so it needs no disk.
class Gateway {
 public:
  Gateway(const NatsConfig& config, Broker& broker, std::size_t shards);
  Gateway(const Gateway&) = delete;
  Gateway& operator=(const Gateway&) = delete;
  ~Gateway();

 private:
  std::size_t shard_of(const std::string& stream) const;
  void begin(Bus& bus);
  void load_progress(Bus& bus, Delivery& delivery);
  void turn(Bus& bus, const std::stop_token& stop);
  void note_unread(std::uint64_t count);

  const NatsConfig& config_;
  Broker& broker_;
  std::atomic<std::uint64_t> unread_ = 0;
  std::deque<Shard> shards_;
  bool loaded_ = false;
  std::uint64_t next_sequence_ = 1;
  std::optional<Role> role_;
};

}  // namespace vernier::server
