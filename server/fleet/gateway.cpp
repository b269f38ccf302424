#include "server/fleet/gateway.h"

#include <spdlog/spdlog.h>

#include <algorithm>

#include "server/fleet/removals.h"
#include "text.h"

namespace vernier::server {

Gateway::Gateway(const NatsConfig& config, Broker& broker, std::size_t shards)
    : config_(config), broker_(broker) {
  while (shards_.size() < shards) shards_.emplace_back(broker, unread_, shards);
  role_.emplace(config, "gateway", broker.counters(),
                Role::Steps{[this](Bus& bus) { begin(bus); },
                            [this](Bus& bus, const std::stop_token& stop) { turn(bus, stop); }});
}

// All shards save at the same time. What they leave is read again after a restart.
Gateway::~Gateway() {
  role_.reset();
  for (Shard& shard : shards_) shard.request_stop();
}

std::size_t Gateway::shard_of(const std::string& stream) const {
  return std::hash<std::string>()(stream) % shards_.size();
}

void Gateway::begin(Bus& bus) {
  if (!loaded_) {
    // First, so that a removed stream is not listed even for a moment.
    obey_removals(bus, broker_, 1);
    bus.read_all(Shelf::kProgress, 1, [&](Delivery& delivery) { load_progress(bus, delivery); });
    for (std::size_t i = 0; i < shards_.size(); ++i)
      shards_[i].start(config_, fmt::format("gateway {}", i + 1));
  }
  loaded_ = true;
  note_unread(bus.follow(Shelf::kResults, next_sequence_));
}

void Gateway::load_progress(Bus& bus, Delivery& delivery) {
  try {
    bus.complete(delivery);
    const Progress progress = wire::progress_from(delivery.body);
    shards_[shard_of(progress.identity.name)].restore(progress, delivery.stored_ns);
  } catch (const Error& error) {
    spdlog::warn("the progress of {} is ignored. {}", quote(delivery.stream), error.what());
  }
}

void Gateway::turn(Bus& bus, const std::stop_token& stop) {
  std::vector<Delivery> deliveries =
      bus.fetch(std::clamp<std::uint64_t>(unread_, 1, kMostPerFetch));
  if (deliveries.empty()) return;
  next_sequence_ = deliveries.back().sequence + 1;
  const std::uint64_t behind = deliveries.back().behind;
  // They count as unread until their shards have them.
  note_unread(behind + deliveries.size());
  std::vector<std::vector<Delivery>> shares(shards_.size());
  for (Delivery& delivery : deliveries)
    shares[shard_of(delivery.stream)].push_back(std::move(delivery));
  for (std::size_t i = 0; i < shards_.size(); ++i) {
    if (!shares[i].empty()) shards_[i].inbox().add(std::move(shares[i]), stop);
  }
  unread_ = behind;  // in the metric they stay, until their shards have handled them
}

// The metric also counts what the shards hold.
void Gateway::note_unread(std::uint64_t count) {
  broker_.counters().gateway_behind += count - unread_.exchange(count);
}

}  // namespace vernier::server
