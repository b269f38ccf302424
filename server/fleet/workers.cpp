#include "server/fleet/workers.h"

#include <spdlog/spdlog.h>

#include "server/broker/spread.h"
#include "server/broker/work_cap.h"
#include "stream/report_stage.h"
#include "text.h"

namespace vernier::server {
namespace {

using namespace std::chrono_literals;

constexpr std::uint64_t kMostAttempts = 6;
constexpr std::size_t kMostUnsent = 256;
constexpr auto kHintLife = 60s;
constexpr auto kShareLife = 10min;

// The common queue stands still for no longer than this.
constexpr auto kLongestWaitForRoom = 5ms;

// To find what other workers have deferred, and what they held when they died.
constexpr auto kListingPeriod = 1s;

Letter result_letter(const Result& result) {
  return {Shelf::kResults, result.identity.name, id_of(result),
          std::make_shared<const std::string>(wire::fleet_bytes(result))};
}

}  // namespace

// While it lives, JetStream is told that the window is still being worked on.
class Workers::Claim {
 public:
  Claim(Workers& workers, const std::string& receipt) : workers_(workers) {
    const std::lock_guard lock(workers_.receipts_mutex_);
    entry_ = workers_.receipts_.insert(receipt);
  }
  Claim(const Claim&) = delete;
  Claim& operator=(const Claim&) = delete;
  ~Claim() {
    const std::lock_guard lock(workers_.receipts_mutex_);
    workers_.receipts_.erase(entry_);
  }

 private:
  Workers& workers_;
  std::multiset<std::string>::iterator entry_;
};

// Another worker may have more memory, or a later version. Malformed input never gets better.
Workers::Failure::Failure(const std::exception& exception) : cause(exception.what()) {
  const auto* error = dynamic_cast<const Error*>(&exception);
  may_pass = error == nullptr || error->code() == Error::Code::kConflict;
}

Workers::Workers(const NatsConfig& config, Services& services, std::size_t places)
    : services_(services),
      places_(places),
      desk_(places, services.limits.memory_bytes),
      pool_(places) {
  const auto add_role = [&](const char* name, std::function<void(Bus&)> begin, auto turn) {
    roles_.emplace_back(config, name, services.counters,
                        Role::Steps{std::move(begin), std::bind_front(turn, this)});
  };
  const auto join = [](Bus& bus) {
    bus.share_windows();
    bus.listen_for_hints();
  };
  // Fetching a window takes nearly half as long as the shortest estimates.
  for (std::size_t i = 0; i < places; i += 2) add_role("worker", join, &Workers::take_windows);
  add_role("worker's backlogs", &Bus::listen_for_hints, &Workers::take_backlogs);
  add_role(
      "worker's results", [](Bus&) {}, &Workers::send_results);
  add_role(
      "worker's pulse", [](Bus&) {}, &Workers::report_progress);
}

Workers::~Workers() {
  pool_.stop(Clock::now());
  for (Role& role : roles_) role.request_stop();
}

void Workers::take_windows(Bus& bus, const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  if (!room_made_.wait_for(lock, 100ms, [this] { return finished_.size() < kMostUnsent; })) return;
  lock.unlock();
  std::vector<Delivery> deliveries = bus.fetch(1);
  note_hints(bus);
  if (deliveries.empty()) return;
  Delivery& delivery = deliveries.front();
  lock.lock();
  Desk::Advice advice{};
  room_made_.wait_for(lock, kLongestWaitForRoom,
                      [&] { return (advice = desk_.advise(delivery)) != Desk::Advice::kWait; });
  lock.unlock();
  if (advice == Desk::Advice::kTake) return take_on(bus, std::move(delivery), false, stop);
  if (bus.defer(delivery)) {
    ++services_.counters.windows_deferred;
    lock.lock();
    desk_.note_backlog(delivery.stream);
    return backlog_wanted_.notify_one();
  }
  // JetStream is full, and only estimates make room in it.
  take_on(bus, std::move(delivery), false, stop);
  lock.lock();
  while (desk_.is_crowded() && !stop.stop_requested()) room_made_.wait_for(lock, 100ms);
}

void Workers::take_backlogs(Bus& bus, const std::stop_token& stop) {
  std::vector<std::string> listed;
  if (Clock::now() >= next_listing_) {
    listed = bus.backlogs();
    next_listing_ = Clock::now() + kListingPeriod;
  }
  std::unique_lock lock(mutex_);
  for (const std::string& stream : listed) desk_.note_backlog(stream);
  std::optional<std::string> stream;
  backlog_wanted_.wait_until(lock, stop, next_listing_, [&] {
    return finished_.size() < kMostUnsent && (stream = desk_.wanted_backlog()).has_value();
  });
  lock.unlock();
  note_hints(bus);
  if (!stream || stop.stop_requested()) return;
  if (auto delivery = bus.fetch_deferred(*stream)) {
    return take_on(bus, *std::move(delivery), true, stop);
  }
  lock.lock();
  desk_.note_no_backlog(*stream);
}

void Workers::take_on(Bus& bus, Delivery delivery, bool from_backlog, const std::stop_token& stop) {
  auto claim = std::make_shared<Claim>(*this, delivery.receipt);
  if (stop.stop_requested()) return bus.retry_later(delivery.receipt);
  std::optional<Dispatch> dispatch;
  try {
    bus.complete(delivery);
    if (delivery.attempts > kMostAttempts) {
      return set_aside(bus, delivery,
                       fmt::format("No worker finished it in {} tries.", kMostAttempts));
    }
    dispatch = wire::dispatch_from(delivery.body);
  } catch (const BusFailure&) {
    throw;
  } catch (const std::exception& exception) {
    return give_up(bus, delivery, Failure(exception));
  }
  const std::lock_guard lock(mutex_);
  desk_.add(std::make_shared<Assignment>(
      Assignment{std::move(delivery), *std::move(dispatch), from_backlog, std::move(claim)}));
  begin_estimates();
}

// With the lock.
void Workers::begin_estimates() {
  while (const auto assignment = desk_.next()) begin_estimate(assignment);
}

void Workers::begin_estimate(const std::shared_ptr<Assignment>& assignment) {
  pool_.run(assignment->share, [this, assignment](Turn& turn) { estimate(assignment, turn); });
}

void Workers::estimate(const std::shared_ptr<Assignment>& assignment, Turn& turn) {
  const Dispatch& dispatch = assignment->dispatch;
  WorkCap cap(std::chrono::seconds(services_.limits.estimate_s));
  Finished finished{assignment};
  try {
    Result result{static_cast<const Waybill&>(dispatch)};
    if (dispatch.window) {
      const auto in_turn = [this, share = assignment->share](TurnTask task) {
        pool_.run(share, std::move(task));
      };
      auto report = report_apart(
          dispatch.identity, *dispatch.window, tracks_of(dispatch.identity),
          {cap.test(), [&turn] { return turn.withdrawn(); }, spread_in_turns(in_turn, places_)});
      if (!report) return begin_estimate(assignment);
      cap.count_in(services_.counters);
      result.end = dispatch.window->end;
      result.report = *std::move(report);
    }
    finished.result = result_letter(result);
  } catch (const std::exception& exception) {
    finished.failure.emplace(exception);
  }
  turn.end();
  const std::lock_guard lock(mutex_);
  finished_.push_back(std::move(finished));
  desk_.finish(*assignment, cap.spent());
  begin_estimates();
  result_made_.notify_one();
  room_made_.notify_all();
  if (desk_.has_backlogs()) backlog_wanted_.notify_one();
}

// If it throws, their claims lapse, and JetStream gives those windows out again.
void Workers::send_results(Bus& bus, const std::stop_token& stop) {
  std::unique_lock lock(mutex_);
  result_made_.wait_for(lock, stop, 500ms, [this] { return !finished_.empty(); });
  std::vector<Finished> all = std::exchange(finished_, {});
  lock.unlock();
  if (all.size() >= kMostUnsent) {
    room_made_.notify_all();
    backlog_wanted_.notify_one();
  }
  Mail mail;
  for (const Finished& finished : all) {
    if (finished.result) bus.wrap(*finished.result, mail);
  }
  bus.store(mail);
  for (const Finished& finished : std::exchange(all, {})) {
    const Delivery& delivery = finished.assignment->delivery;
    finished.failure ? give_up(bus, delivery, *finished.failure) : bus.acknowledge(delivery);
  }
  if (!stop.stop_requested()) return;
  for (const std::string& receipt : receipts()) bus.retry_later(receipt);
}

void Workers::give_up(Bus& bus, const Delivery& delivery, const Failure& failure) {
  if (failure.may_pass && delivery.attempts < kMostAttempts)
    return bus.retry_later(delivery.receipt);
  set_aside(bus, delivery, failure.cause);
}

// A result with no estimate goes in its place, so that gateways do not wait for it.
void Workers::set_aside(Bus& bus, const Delivery& delivery, const std::string& cause) {
  bus.store({Shelf::kFailed, delivery.stream,
             fmt::format("{}-{}", delivery.stored_ns, delivery.sequence),
             std::make_shared<const std::string>(delivery.body)});
  try {
    bus.store(result_letter({wire::waybill_from(delivery.body)}));
  } catch (const Error& error) {
    spdlog::debug("the gateways cannot be told: {}", error.what());
  }
  bus.acknowledge(delivery);
  ++services_.counters.windows_set_aside;
  spdlog::error("the window {} of the stream {} is set aside. {}", quote(delivery.id),
                quote(delivery.stream), cause);
}

std::multiset<std::string> Workers::receipts() {
  const std::lock_guard lock(receipts_mutex_);
  return receipts_;
}

void Workers::report_progress(Bus& bus, const std::stop_token& stop) {
  sleep_for(kAckWait / 5, stop);
  if (stop.stop_requested()) return;
  for (const std::string& receipt : receipts()) bus.report_progress(receipt);
  const std::lock_guard lock(mutex_);
  const auto stale = Clock::now() - kHintLife;
  std::erase_if(motions_, [&](const auto& entry) { return entry.second.heard < stale; });
  desk_.forget_idle(Clock::now() - kShareLife);
}

void Workers::note_hints(Bus& bus) {
  while (const auto hint = bus.take_hint()) note_hint(*hint);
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

std::optional<Reporter::State> Workers::tracks_of(const StreamIdentity& identity) {
  const std::lock_guard lock(mutex_);
  const auto known = motions_.find(identity.name);
  if (known == motions_.end() || known->second.progress.identity.epoch != identity.epoch) {
    return std::nullopt;
  }
  return known->second.progress.reporter;
}

}  // namespace vernier::server
