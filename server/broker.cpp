#include "server/broker.h"

#include <algorithm>
#include <utility>

#include "fail.h"
#include "stream/settings.h"

namespace vernier::server {
namespace {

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

std::size_t bytes_of(const Stream* stream) {
  return stream != nullptr ? budgeted_bytes(stream->identity().settings) : 0;
}

}  // namespace

OpenedStream Broker::open(OpenRequest request, const std::shared_ptr<Outbox>& producer) {
  StreamIdentity& wanted = request.wanted;
  check_stream_name(wanted.name);
  check_settings(wanted.settings);

  const std::lock_guard lock(mutex_);
  if (stopped_) throw shutting_down();
  const auto found = streams_.find(wanted.name);
  const std::shared_ptr<Stream> current = found != streams_.end() ? found->second : nullptr;
  if (current) check_epoch(current->identity(), wanted);
  if (current && !request.restart) {
    check_resumable(current->identity(), wanted);
    // A producer that only reconnects must not undo a calibration made meanwhile.
    const auto& calibration = wanted.settings.estimator.calibration;
    if (calibration && wanted.epoch == 0) current->calibrate(calibration);
    return {current, current->attach(producer)};
  }

  check_room(wanted, current.get());
  wanted.epoch = next_epoch();
  const auto stream = std::make_shared<Stream>(wanted, scheduler_, fanout_);
  if (request.record) stream->record(recording_space_, 0);
  if (current) current->retire(*producer);
  fanout_.begin_epoch(wanted.name, wanted.epoch);
  memory_bytes_ += bytes_of(stream.get()) - bytes_of(current.get());
  streams_[wanted.name] = stream;
  return {stream, stream->attach(producer), true};
}

std::shared_ptr<Stream> Broker::find(const std::string& name) {
  check_stream_name(name);
  const std::lock_guard lock(mutex_);
  const auto found = streams_.find(name);
  if (found == streams_.end())
    refuse("There is no stream {}. Check its name, or open it first.", name);
  return found->second;
}

void Broker::check_room(const StreamIdentity& wanted, const Stream* replaced) const {
  if (replaced == nullptr && streams_.size() >= limits_.streams) {
    fail(Error::Code::kLimit,
         "The daemon has its limit of {} streams. Reuse a name, or raise --max-streams.",
         limits_.streams);
  }
  const std::size_t free = limits_.memory_bytes - memory_bytes_ + bytes_of(replaced);
  if (const std::size_t needed = budgeted_bytes(wanted.settings); needed > free) {
    fail(Error::Code::kLimit,
         "The stream {} needs {} KiB, and {} are left of the daemon's memory budget. Use fewer "
         "hops to a window, or raise --memory-mib.",
         wanted.name, needed >> 10U, free >> 10U);
  }
}

// Microseconds of Unix time: they rise from one run of the daemon to the next, and stay below 2^53.
std::uint64_t Broker::next_epoch() {
  const auto now = std::chrono::duration_cast<std::chrono::microseconds>(
      std::chrono::system_clock::now().time_since_epoch());
  last_epoch_ = std::max<std::uint64_t>(last_epoch_ + 1, now.count());
  return last_epoch_;
}

void Broker::stop() {
  const std::lock_guard lock(mutex_);
  stopped_ = true;
  for (const auto& [name, stream] : streams_) stream->stop();
}

bool Broker::idle() {
  const std::lock_guard lock(mutex_);
  return std::all_of(streams_.begin(), streams_.end(),
                     [](const auto& entry) { return entry.second->idle(); });
}

}  // namespace vernier::server
