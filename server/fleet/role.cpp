#include "server/fleet/role.h"

#include <condition_variable>
#include <mutex>

#include "server/complaint.h"
#include "server/fleet/nats.h"

namespace vernier::server {

using namespace std::chrono_literals;

Role::Role(const NatsConfig& config, std::string name, Counters& counters, Steps steps)
    : config_(config),
      name_(std::move(name)),
      counters_(counters),
      steps_(std::move(steps)),
      thread_([this](const std::stop_token& stop) { run(stop); }) {}

void Role::run(const std::stop_token& stop) {
  Complaint complaint;
  ++counters_.nats_down;
  bool down = true;
  for (auto pause = 50ms; !stop.stop_requested(); pause = std::min(2 * pause, 1000ms)) {
    try {
      Bus bus(config_, name_);
      steps_.begin(bus);
      if (std::exchange(down, false)) --counters_.nats_down;
      spdlog::debug("{}: connected to NATS", name_);
      do {
        steps_.turn(bus, stop);
        complaint.settle(name_ + ": NATS serves again");
        pause = 50ms;
      } while (!stop.stop_requested());
    } catch (const std::exception& error) {
      const auto* failure = dynamic_cast<const BusFailure*>(&error);
      steps_.failed(failure != nullptr && failure->full);
      ++counters_.nats_failures;
      if (!std::exchange(down, true)) ++counters_.nats_down;
      complaint.raise(fmt::format("{}: NATS: {}. It keeps trying; check the broker and nats.url.",
                                  name_, error.what()));
      sleep_for(pause, stop);
    }
  }
  nats_ReleaseThreadMemory();
}

void sleep_for(std::chrono::milliseconds duration, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, duration, [] { return false; });
}

}  // namespace vernier::server
