#include "server/broker/broker.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <utility>

#include "fail.h"
#include "stream/settings.h"
#include "utc.h"

namespace vernier::server {
namespace {

// Of one stream. Protobuf cannot write a message of 2 GiB.
constexpr std::size_t kMostSavedBytes = 1U << 30U;

Error removed(const std::string& name) {
  return {Error::Code::kConflict,
          fmt::format("The stream {} was removed. Open it to begin anew.", name)};
}

// A frame of detections may have 100,000 sources, which a list has no use for.
Update summary_of(const Report& report, const StreamSettings& settings) {
  if (!settings.detections) return render(report, {0, 0});
  Update update;
  static_cast<Stamp&>(update) = report.stamp;
  update.noise = report.estimate->noise;
  update.misfit = report.estimate->misfit;
  update.warnings = report.estimate->warnings;
  return update;
}

void check_epoch(const StreamIdentity& current, const StreamIdentity& wanted) {
  if (wanted.epoch == 0 || wanted.epoch == current.epoch) return;
  fail(Error::Code::kConflict,
       "The stream {} has been restarted since epoch {}. Use another name, or open it with no "
       "epoch to take it over.",
       current.name, wanted.epoch);
}

void check_resumable(const StreamIdentity& current, const StreamIdentity& wanted) {
  std::string_view difference = first_difference(current.settings, wanted.settings);
  if (difference.empty() && current.capture_id != 0 && wanted.capture_id != 0 &&
      current.capture_id != wanted.capture_id) {
    difference = "capture";
  }
  if (difference.empty()) return;
  fail(Error::Code::kConflict,
       "The stream {} exists with a different {}, so it cannot be resumed. Restart it, or use "
       "another name.",
       current.name, difference);
}

}  // namespace

Error no_such_stream(const std::string& name) {
  return {Error::Code::kBadRequest,
          fmt::format("There is no stream {}. Check its name, or open it first.", name)};
}

std::shared_ptr<Outbox> Broker::make_outbox(Encoding encoding, Task wake) {
  return std::make_shared<Outbox>(limits().queue_bytes, buffers_, counters(), encoding,
                                  std::move(wake));
}

OpenedStream Broker::open(OpenRequest request, const std::shared_ptr<Outbox>& producer) {
  StreamIdentity& wanted = request.wanted;
  check_stream_name(wanted.name);
  check_settings(wanted.settings);

  const std::lock_guard lock(mutex_);
  if (stopped_) throw shutting_down();
  const auto found = streams_.find(wanted.name);
  const std::shared_ptr<Stream> current = found != streams_.end() ? found->second : nullptr;
  if (wanted.epoch != 0 && fanout().is_barred(wanted.name, wanted.epoch))
    throw removed(wanted.name);
  if (current) check_epoch(current->identity(), wanted);
  const std::uint64_t now = next_moment();
  if (wanted.epoch == 0 || request.ticket == 0 || request.ticket > now) request.ticket = now;
  if (current && !request.restart) {
    rejoin(*current, request, producer);
    return {current, request.ticket};
  }

  check_room(wanted, current.get());
  // A producer that knows an epoch of a stream that is not here has outlived the daemon's memory.
  const bool lost = !current && wanted.epoch != 0;
  wanted.epoch = now;
  const auto stream = std::make_shared<Stream>(wanted, services_);
  if (request.record) record(*stream, lost);
  if (current) {
    current->retire(displaced(wanted.name), producer.get());
    memory_bytes_ -= bytes_of(current->identity().settings);
  }
  stream->begin();
  memory_bytes_ += bytes_of(wanted.settings);
  streams_[wanted.name] = stream;
  stream->attach(producer, {.client = request.client,
                            .ticket = request.ticket,
                            .had = lost ? request.resend_from.value_or(UINT64_MAX) : 0});
  return {stream, request.ticket, true};
}

void Broker::rejoin(Stream& stream, const OpenRequest& request,
                    const std::shared_ptr<Outbox>& producer) {
  const StreamIdentity& wanted = request.wanted;
  check_resumable(stream.identity(), wanted);
  // Its new snapshots would pass for a resend of the other's.
  if (stream.has_passed(request.ticket)) throw displaced(wanted.name);
  // A producer that only reconnects must not undo what was calibrated or stopped meanwhile.
  const bool reconnects = wanted.epoch != 0;
  const auto& calibration = wanted.settings.estimator.calibration;
  if (calibration && !reconnects) stream.calibrate(calibration);
  if (request.record) record(stream, reconnects);
  const bool same_capture =
      wanted.capture_id != 0 && wanted.capture_id == stream.identity().capture_id;
  stream.attach(producer, {request.client, request.ticket, reconnects || same_capture,
                           request.resend_from.value_or(0)});
}

void Broker::record(Stream& stream, bool reconnects) {
  Recordings& recordings = stream.recordings();
  if (reconnects) return recordings.resume(recording_space_, stream.settings());
  if (!recordings.under_way()) recordings.begin(recording_space_, stream.settings());
}

void Broker::resume(Checkpoint checkpoint) {
  const auto stream = std::make_shared<Stream>(checkpoint.identity, services_);
  const std::lock_guard lock(mutex_);
  const std::uint64_t ticket = checkpoint.ticket;
  stream->resume(std::move(checkpoint));
  const StreamIdentity& identity = stream->identity();
  last_moment_ = std::max({last_moment_, identity.epoch, ticket});
  memory_bytes_ += bytes_of(identity.settings);
  streams_[identity.name] = stream;
}

std::shared_ptr<Stream> Broker::find(const std::string& name) {
  const std::lock_guard lock(mutex_);
  const auto found = streams_.find(name);
  return found != streams_.end() ? found->second : nullptr;
}

std::vector<std::shared_ptr<Stream>> Broker::streams() {
  const std::lock_guard lock(mutex_);
  std::vector<std::shared_ptr<Stream>> all;
  all.reserve(streams_.size());
  for (const auto& [name, stream] : streams_) all.push_back(stream);
  return all;
}

std::optional<StreamInfo> Broker::describe(const std::string& name) {
  const auto listing = fanout().find(name);
  if (!listing) return std::nullopt;
  StreamInfo info{name, listing->identity->epoch, listing->identity->settings};
  if (listing->latest.estimate) info.latest = summary_of(listing->latest, info.settings);
  if (const auto stream = find(name)) {
    stream->describe(info);
    return info;
  }
  // A stream of another edge is known only by its estimates.
  const Stamp& latest = listing->latest.stamp;
  listing->pace.describe(info);
  info.next = std::max(latest.first + latest.snapshots, latest.total);
  info.producing = info.rate > 0 && !latest.ended;
  return info;
}

std::vector<StreamInfo> Broker::describe_all(const Grant& grant) {
  grant.require(Right::kSubscribe, "");
  std::vector<StreamInfo> all;
  for (const std::string& name : fanout().names()) {
    if (!grant.allows(Right::kSubscribe, name)) continue;
    if (auto info = describe(name)) all.push_back(*std::move(info));
  }
  return all;
}

void Broker::remove(const std::string& name) {
  const std::lock_guard lock(mutex_);
  erase(name);
}

void Broker::remove_through(const std::string& name, std::uint64_t epoch) {
  const std::lock_guard lock(mutex_);
  fanout().bar(name, epoch);
  last_moment_ = std::max(last_moment_, epoch);
  const auto listing = fanout().find(name);
  if (listing && listing->identity->epoch <= epoch) erase(name);
}

std::uint64_t Broker::remove_for_good(const std::string& name) {
  std::unique_lock lock(mutex_);
  const auto listing = fanout().find(name);
  if (!listing) throw no_such_stream(name);
  const std::uint64_t epoch = std::max(listing->identity->epoch, next_moment());
  lock.unlock();
  remove_through(name, epoch);
  return epoch;
}

void Broker::expire(Clock::time_point time) {
  for (const auto& stream : streams()) {
    if (!stream->abandoned_since(time)) continue;
    // Under the lock, no producer can come back between the last look and the removal.
    const std::lock_guard lock(mutex_);
    const std::string& name = stream->identity().name;
    const auto found = streams_.find(name);
    if (found == streams_.end() || !found->second->abandoned_since(time)) continue;
    spdlog::info("stream {}: removed, after {} s with no producer", name, limits().idle_stream_s);
    ++counters().streams_expired;
    erase(name);
  }
}

void Broker::erase(const std::string& name) {
  fanout().forget(name);
  const auto entry = streams_.extract(name);
  if (!entry) return;
  entry.mapped()->retire(removed(name));
  memory_bytes_ -= bytes_of(entry.mapped()->identity().settings);
  if (services_.keeper != nullptr) services_.keeper->save(name, {});
}

std::size_t Broker::memory_bytes() {
  const std::lock_guard lock(mutex_);
  return memory_bytes_;
}

std::size_t Broker::bytes_of(const StreamSettings& settings) const {
  return budgeted_bytes(settings, services_.keeper != nullptr);
}

void Broker::check_room(const StreamIdentity& wanted, const Stream* replaced) const {
  if (replaced == nullptr && streams_.size() >= limits().streams) {
    fail(Error::Code::kLimit,
         "The daemon has its limit of {} streams. Reuse a name, remove one with vernier streams, "
         "or raise --max-streams.",
         limits().streams);
  }
  const std::size_t others =
      memory_bytes_ - (replaced != nullptr ? bytes_of(replaced->identity().settings) : 0);
  const std::size_t free = limits().memory_bytes - std::min(others, limits().memory_bytes);
  if (const std::size_t needed = bytes_of(wanted.settings); needed > free) {
    fail(Error::Code::kLimit,
         "The stream {} needs {} KiB, and {} are left of the daemon's memory budget. Use fewer "
         "hops to a window, or raise --memory-mib.",
         wanted.name, needed >> 10U, free >> 10U);
  }
  if (services_.keeper != nullptr && Windower::memory_bytes(wanted.settings) > kMostSavedBytes) {
    fail(Error::Code::kLimit,
         "The stream {} would outgrow a checkpoint's limit of {} MiB. Use fewer hops to a window.",
         wanted.name, kMostSavedBytes >> 20U);
  }
}

// For epochs and tickets, in microseconds of Unix time: they rise from one run of the daemon to the
// next, and stay below 2^53.
std::uint64_t Broker::next_moment() {
  return last_moment_ = std::max<std::uint64_t>(last_moment_ + 1, unix_time_ns() / 1000);
}

void Broker::stop() {
  const std::lock_guard lock(mutex_);
  stopped_ = true;
  // A resend would not make these last windows again, so their numbers must be remembered.
  const bool publish = services_.keeper == nullptr || services_.keeper->can_note();
  for (const auto& [name, stream] : streams_) stream->stop(publish);
}

std::size_t Broker::waiting_windows() {
  std::size_t windows = 0;
  for (const auto& stream : streams()) windows += stream->waiting_windows();
  return windows;
}

bool Broker::idle() {
  const std::lock_guard lock(mutex_);
  return std::all_of(streams_.begin(), streams_.end(),
                     [](const auto& entry) { return entry.second->idle(); });
}

}  // namespace vernier::server
