#include "server/fleet/workers.h"

#include <spdlog/spdlog.h>

#include "server/broker/work_cap.h"
#include "text.h"

namespace vernier::server {
namespace {

using namespace std::chrono_literals;

// A window whose worker is silent for this long goes to another.
constexpr auto kAckWait = 5s;
constexpr std::uint64_t kMostAttempts = 6;
constexpr auto kHintLife = 60s;

Letter letter_of(const Result& result) {
  return {Shelf::kResults, result.identity.name, id_of(result),
          std::make_shared<const std::string>(wire::fleet_bytes(result))};
}

}  // namespace

// While it lives, JetStream is told that the window is still being worked on.
class Workers::Claim {
 public:
  Claim(Workers& workers, const std::string& receipt) : workers_(workers) {
    const std::lock_guard lock(workers_.mutex_);
    entry_ = workers_.receipts_.insert(receipt);
  }
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;
  ~Claim() {
    const std::lock_guard lock(workers_.mutex_);
    workers_.receipts_.erase(entry_);
  }

 private:
  Workers& workers_;
  std::multiset<std::string>::iterator entry_;
};

Workers::Workers(const NatsConfig& config, Services& services, std::size_t threads)
    : services_(services) {
  for (std::size_t i = 0; i < threads; ++i) {
    const auto begin = [](Bus& bus) {
      bus.share_windows(kAckWait);
      bus.listen_for_hints();
    };
    roles_.emplace_back(
        config, "worker", services.counters,
        Role::Steps{begin, [this](Bus& bus, const auto& stop) { work(bus, stop); }});
  }
  roles_.emplace_back(
      config, "worker's pulse", services.counters,
      Role::Steps{[](Bus&) {}, [this](Bus& bus, const auto& stop) { report_progress(bus, stop); }});
}

Workers::~Workers() {
  for (Role& role : roles_) role.request_stop();
}

void Workers::work(Bus& bus, const std::stop_token& stop) {
  std::vector<Delivery> deliveries = bus.fetch(1);
  while (const auto hint = bus.take_hint()) note_hint(*hint);
  if (deliveries.empty()) return;
  Delivery& delivery = deliveries.front();
  const Claim claim(*this, delivery.receipt);
  try {
    bus.complete(delivery);
    if (delivery.attempts > kMostAttempts) {
      return set_aside(bus, delivery,
                       fmt::format("No worker finished it in {} tries.", kMostAttempts));
    }
    const Result result = result_of(wire::dispatch_from(delivery.body), stop);
    if (stop.stop_requested()) return bus.retry_later(delivery);
    bus.store(letter_of(result));
    bus.acknowledge(delivery);
  } catch (const BusFailure&) {
    throw;
  } catch (const std::exception& failure) {
    // Another worker may have more memory, or a later version. Malformed input never gets better.
    const auto* error = dynamic_cast<const Error*>(&failure);
    const bool hopeless = error != nullptr && error->code() != Error::Code::kConflict;
    if (!hopeless && delivery.attempts < kMostAttempts) return bus.retry_later(delivery);
    set_aside(bus, delivery, failure.what());
  }
}

Result Workers::result_of(const Dispatch& dispatch, const std::stop_token& stop) {
  Result result{static_cast<const Waybill&>(dispatch)};
  if (!dispatch.window) return result;
  WorkCap cap(std::chrono::seconds(services_.limits.estimate_s));
  Hints hints = hints_for(dispatch);
  hints.out_of_time = [&stop, capped = cap.test()] { return stop.stop_requested() || capped(); };
  result.end = dispatch.window->end;
  result.report = {covering({}, *dispatch.window),
                   std::make_shared<const Findings>(
                       examine(dispatch.identity.settings, *dispatch.window, hints))};
  cap.count_in(services_.counters);
  return result;
}

// A result with no estimate goes in its place, so that gateways do not wait for it.
void Workers::set_aside(Bus& bus, const Delivery& delivery, const std::string& cause) {
  bus.store({Shelf::kFailed, delivery.stream,
             fmt::format("{}-{}", delivery.stored_ns, delivery.sequence),
             std::make_shared<const std::string>(delivery.body)});
  try {
    bus.store(letter_of({wire::waybill_from(delivery.body)}));
  } catch (const Error& error) {
    spdlog::debug("the gateways cannot be told: {}", error.what());
  }
  bus.acknowledge(delivery);
  ++services_.counters.windows_set_aside;
  spdlog::error("the window {} of the stream {} is set aside. {}", quote(delivery.id),
                quote(delivery.stream), cause);
}

void Workers::report_progress(Bus& bus, const std::stop_token& stop) {
  sleep_for(kAckWait / 5, stop);
  std::unique_lock lock(mutex_);
  const auto receipts = receipts_;
  const auto stale = Clock::now() - kHintLife;
  std::erase_if(motions_, [&](const auto& entry) { return entry.second.heard < stale; });
  lock.unlock();
  for (const std::string& receipt : receipts) bus.report_progress(receipt);
}

void Workers::note_hint(const std::string& bytes) {
  try {
    Progress progress = wire::progress_from(bytes);
    const std::string name = progress.identity.name;
    const std::lock_guard lock(mutex_);
    const auto known = motions_.find(name);
    if (known != motions_.end() &&
        std::pair(known->second.progress.identity.epoch, known->second.progress.position) >=
            std::pair(progress.identity.epoch, progress.position)) {
      return;
    }
    motions_.insert_or_assign(name, Motion{std::move(progress), Clock::now()});
  } catch (const Error& error) {
    spdlog::debug("a hint is ignored: {}", error.what());
  }
}

// A source that moves within a window would be fitted as several, unless its blur is known.
Hints Workers::hints_for(const Dispatch& dispatch) {
  const StreamIdentity& identity = dispatch.identity;
  const std::lock_guard lock(mutex_);
  const auto known = motions_.find(identity.name);
  if (known == motions_.end() || known->second.progress.identity.epoch != identity.epoch) return {};
  Reporter reporter(identity.name, identity.epoch, identity.settings);
  reporter.restore(known->second.progress.reporter);
  return reporter.expect(dispatch.window->first, dispatch.window->end);
}

}  // namespace vernier::server
