#include "server/fleet/shard.h"

#include <spdlog/spdlog.h>

#include <utility>

#include "proto/convert.h"
#include "text.h"

namespace vernier::server {
namespace {

using namespace std::chrono_literals;

constexpr auto kReviewPeriod = 250ms;
constexpr auto kSavePeriod = 5s;

// A missing result is waited for this long once the work queue has nothing older, and in any case
// no longer than the second time, or than the memory lasts.
constexpr auto kHolePatience = 30s;
constexpr auto kLongestHole = 10min;

Letter progress_letter(const Progress& progress) {
  return {Shelf::kProgress, progress.identity.name, "",
          std::make_shared<const std::string>(wire::fleet_bytes(progress))};
}

std::string plain_bytes(const Update& update) {
  v1::Estimate message;
  wire::encode(update, message);
  return message.SerializeAsString();
}

// A plain client cannot join parts, so it gets as much as one message holds.
std::string plain_bytes(const Report& report, std::size_t room) {
  if (std::string whole = plain_bytes(render(report, {})); whole.size() <= room) return whole;
  Update update = render(report, {.toeplitz = 0, .spectrum = 0});
  std::string brief = plain_bytes(update);
  if (brief.size() <= room) return brief;
  update.warnings.push_back(
      {"too-large",
       fmt::format("This estimate's {} sources are left out, since it takes {} bytes and NATS "
                   "carries {}. Subscribe to a gateway, or raise NATS's max_payload.",
                   grouped(update.sources.size()), grouped(brief.size()), grouped(room))});
  update.sources.clear();
  return plain_bytes(update);
}

}  // namespace

void Shard::restore(const Progress& progress, std::int64_t stored_ns) {
  Entry& entry = entries_[progress.identity.name] = {Feed(progress)};
  if (progress.removed || !list(entry) || !progress.reporter.last.estimate) return;
  broker_.fanout().publish(progress.reporter.last, moment_of(stored_ns));
}

void Shard::start(const NatsConfig& config, std::string name) {
  role_.emplace(config, std::move(name), broker_.counters(),
                Role::Steps{[](Bus& /*bus*/) {},
                            [this](Bus& bus, const std::stop_token& stop) { turn(bus, stop); }});
}

void Shard::request_stop() {
  if (role_) role_->request_stop();
}

void Shard::turn(Bus& bus, const std::stop_token& stop) {
  bus.check_connected();
  bus.store(outgoing_);
  if (in_hand_.empty()) in_hand_ = inbox_.take(kReviewPeriod, stop);
  for (; !in_hand_.empty(); in_hand_.pop_front()) {
    receive(bus, in_hand_.front());
    --broker_.counters().gateway_behind;
  }
  const auto now = Clock::now();
  if (now >= next_review_) {
    next_review_ = now + kReviewPeriod;
    review_holes(bus);
  }
  if (now >= next_save_ || stop.stop_requested()) {
    next_save_ = now + kSavePeriod;
    save_progress(bus);
  }
  if (stop.stop_requested()) bus.store(outgoing_);
}

void Shard::receive(Bus& bus, Delivery& delivery) {
  std::string name;
  try {
    bus.complete(delivery);
    Result result = wire::result_from(delivery.body);
    name = result.identity.name;
    entries_[name].feed.add(std::move(result), delivery.stored_ns, Clock::now());
  } catch (const Error& error) {
    spdlog::error("a result of {} is ignored. {}", quote(delivery.stream), error.what());
  }
  if (!name.empty()) drain(bus, name);
}

void Shard::drain(Bus& bus, const std::string& name) {
  Entry& entry = entries_.at(name);
  bool advanced = false;
  while (const auto report = entry.feed.next(Clock::now())) {
    if (!list(entry)) {
      if (std::exchange(entry.told_removed, report->stamp.epoch) != report->stamp.epoch) {
        spdlog::info("stream {}: was removed, so the rest of its epoch is dropped", name);
      }
      continue;
    }
    broker_.fanout().publish(*report);
    share(bus, *report);
    entry.heard = Clock::now();
    entry.unsaved = advanced = true;
  }
  const std::uint64_t late = entry.feed.take_late();
  if (late != 0) spdlog::warn("stream {}: {} windows came too late, after its restart", name, late);
  broker_.counters().windows_lost += entry.feed.take_lost() + late;
  if (entry.feed.waiting()) {
    waiting_.insert(name);
  } else {
    waiting_.erase(name);
  }
  if (advanced) hint(bus, entry);
}

// An edge in this daemon may already have begun that epoch, or a later one. Returns false if it was
// removed.
bool Shard::list(Entry& entry) {
  const bool allowed = broker_.fanout().advance_epoch(entry.feed.identity());
  entry.listed |= allowed;
  return allowed;
}

void Shard::share(Bus& bus, const Report& report) {
  std::string body = plain_bytes(report, bus.room());
  if (body.size() > bus.room()) return;
  const Stamp& stamp = report.stamp;
  bus.wrap({Shelf::kEstimates, stamp.stream,
            fmt::format("{}-{}-{}-{:d}", stamp.stream, stamp.epoch, stamp.sequence, stamp.ended),
            std::make_shared<const std::string>(std::move(body))},
           outgoing_);
}

// Once more after the sources have stopped, so that workers know that too.
void Shard::hint(Bus& bus, Entry& entry) {
  const bool moving = entry.feed.has_moving_sources();
  if (!std::exchange(entry.hinted, moving) && !moving) return;
  Progress progress = entry.feed.progress();
  progress.reporter.last = {};
  if (!moving) progress.reporter.tracks = {};
  bus.send_hint(progress.identity.name, wire::fleet_bytes(progress));
}

void Shard::review_holes(Bus& bus) {
  std::size_t held_bytes = 0;
  for (const std::string& name : waiting_) held_bytes += entries_.at(name).feed.held_bytes();
  const bool short_of_memory = held_bytes > broker_.limits().buffer_bytes / 4 / shards_;
  const bool caught_up = unread_ == 0 && inbox_.empty();
  std::optional<std::int64_t> oldest_work_ns;
  for (const std::string& name : std::set(waiting_)) {
    Feed& feed = entries_.at(name).feed;
    const Feed::Wait wait = *feed.waiting();
    const auto waited = Clock::now() - wait.since;
    const bool overdue = waited > kHolePatience && caught_up;
    if (overdue && !oldest_work_ns)
      oldest_work_ns = bus.oldest_ns(Shelf::kWindows).value_or(INT64_MAX);
    if (short_of_memory || waited > kLongestHole || (overdue && *oldest_work_ns > wait.stored_ns)) {
      spdlog::warn("stream {}: goes on without some windows that never came", name);
      feed.give_up();
    }
    drain(bus, name);
  }
}

// It also notices the streams that an operator has removed, and removes those that are idle.
void Shard::save_progress(Bus& bus) {
  const std::chrono::seconds idle(broker_.limits().idle_stream_s);
  for (auto& [name, entry] : entries_) {
    if (entry.listed && idle > 0s && Clock::now() - entry.heard > idle && !broker_.find(name)) {
      broker_.remove(name);
      ++broker_.counters().streams_expired;
    }
    if (entry.listed && !broker_.fanout().find(name)) {
      entry.listed = false;
      entry.unsaved = true;
    }
    if (!std::exchange(entry.unsaved, false)) continue;
    Progress progress = entry.feed.progress();
    progress.removed = !entry.listed;
    bus.wrap(progress_letter(progress), outgoing_);
  }
  std::erase_if(entries_, [&](const auto& named) {
    const Entry& entry = named.second;
    return !entry.listed && !waiting_.contains(named.first) && Clock::now() - entry.heard > 24h;
  });
}

}  // namespace vernier::server
