#include "server/fleet/removals.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "text.h"

namespace vernier::server {
namespace {

constexpr const char* kFile = "unsent.removals";

// Removals are rare, so the shelf's end is looked at now and then, in place of a standing consumer.
constexpr std::chrono::milliseconds kPollPeriod(500);

void obey(const RemovedEpochs& removed, Broker& broker) {
  for (const auto& [stream, epoch] : removed) broker.remove_through(stream, epoch);
}

}  // namespace

void obey_removals(Bus& bus, Broker& broker, std::uint64_t from_sequence) {
  bus.read_all(Shelf::kRemoved, from_sequence, [&](const Delivery& delivery) {
    try {
      obey(wire::removals_from(delivery.body), broker);
    } catch (const Error& error) {
      spdlog::error("a removal of {} is ignored. {}", quote(delivery.stream), error.what());
    }
  });
}

Removals::Removals(const NatsConfig& config, Broker& broker, const Folder* folder)
    : broker_(broker), folder_(folder) {
  if (folder != nullptr) {
    broker.counters().checkpoints_damaged +=
        folder->load_each(".removals", [this](const std::string&, std::string_view bytes) {
          unsent_ = on_disk_ = wire::removals_from(bytes);
        });
  }
  obey(unsent_, broker);
  role_.emplace(config, "removals", broker.counters(),
                Role::Steps{[](Bus&) {}, [this](Bus& bus, const auto& stop) { turn(bus, stop); },
                            [this](bool) { keep_on_disk(); }});
}

void Removals::share(const std::string& stream, std::uint64_t epoch, bool is_ours, Done done) {
  // Or else the caller could open the stream on its edge, and resume the epoch that is doomed.
  const auto later = [&scheduler = broker_.services().scheduler, done](const std::string& failure) {
    scheduler.run_at(Clock::now() + 2 * kPollPeriod, [done, failure] { done(failure); });
  };
  const std::lock_guard lock(mutex_);
  unsent_[stream] = epoch;
  waiters_.push_back(is_ours ? std::move(done) : later);
  added_.notify_one();
}

bool Removals::at_risk() {
  const std::lock_guard lock(mutex_);
  return !std::includes(on_disk_.begin(), on_disk_.end(), unsent_.begin(), unsent_.end());
}

void Removals::turn(Bus& bus, const std::stop_token& stop) {
  send(bus);
  if (!on_disk_.empty()) keep_on_disk();
  if (const std::uint64_t last = bus.last_sequence(Shelf::kRemoved); last != last_read_) {
    obey_removals(bus, broker_, last_read_ + 1);
    last_read_ = last;
  }
  std::unique_lock lock(mutex_);
  added_.wait_for(lock, stop, kPollPeriod, [this] { return !unsent_.empty(); });
}

void Removals::send(Bus& bus) {
  for (std::unique_lock lock(mutex_); !unsent_.empty();) {
    const auto [stream, epoch] = *unsent_.begin();
    lock.unlock();
    bus.store({Shelf::kRemoved, stream, "",
               std::make_shared<const std::string>(wire::removals_bytes({{stream, epoch}}))});
    lock.lock();
    if (unsent_.at(stream) == epoch) unsent_.erase(stream);
    if (unsent_.empty()) answer("");
  }
}

void Removals::keep_on_disk() {
  const std::lock_guard lock(mutex_);
  if (folder_ == nullptr) return answer("NATS is away, so the fleet does not know of it.");
  try {
    if (unsent_ != on_disk_) {
      unsent_.empty() ? folder_->remove(kFile)
                      : folder_->replace(kFile, wire::removals_bytes(unsent_));
    }
    on_disk_ = unsent_;
    answer("");
  } catch (const Error& error) {
    answer(std::string("NATS is away. ") + error.what());
  }
}

void Removals::answer(const std::string& failure) {
  for (const Done& done : std::exchange(waiters_, {})) done(failure);
}

}  // namespace vernier::server
