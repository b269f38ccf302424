#include "clients/cli/events/event_log.h"

#include <condition_variable>
#include <cstdlib>
#include <utility>

#include "clients/cli/stop_signal.h"
#include "clients/cli/terminal.h"

namespace vernier::cli {

EventLog::EventLog(Line line, SettingsOf settings_of)
    : line_(line), settings_of_(std::move(settings_of)) {
  catch_stop_signals();
  stopper_ = std::jthread([this](const std::stop_token& destroyed) {
    constexpr std::chrono::milliseconds kPause(50);
    std::condition_variable_any never;
    std::unique_lock lock(mutex_);
    while (!destroyed.stop_requested()) {
      if (never.wait_for(lock, destroyed, kPause, stop_requested))
        std::_Exit(try_to_finish() ? EXIT_SUCCESS : EXIT_FAILURE);
    }
  });
}

EventLog::~EventLog() { try_to_finish(); }

void EventLog::add(const Update& update) {
  std::unique_lock lock(mutex_);
  auto stream = streams_.find(update.stream);
  if (stream == streams_.end() || stream->second.epoch != update.epoch) {
    if (stream != streams_.end()) write_rest(stream->second);
    lock.unlock();  // a daemon may be slow to tell the settings
    Followed fresh = follow(update);
    lock.lock();
    stream = streams_.insert_or_assign(update.stream, std::move(fresh)).first;
  }
  Followed& followed = stream->second;
  if (!followed.transmissions) return;
  for (const Warning& warning : update.warnings) {
    if (followed.warned.insert(warning.code).second)
      warn(update.stream + ": " + warning.code + ": " + warning.message);
  }
  write(followed.transmissions->add(update));
  if (!update.ended) return;
  write_rest(followed);
  streams_.erase(stream);
}

EventLog::Followed EventLog::follow(const Update& update) const {
  const std::optional<StreamSettings> settings = settings_of_(update);
  const bool has_detections =
      settings ? settings->detections : !update.sources.empty() && update.sources[0].detection;
  if (has_detections) {
    warn(update.stream + ": is left out, since detections have no transmissions.");
    return {update.epoch, std::nullopt};
  }
  if (settings && settings->window.snapshots == 0 && !update.ended) {
    warn(update.stream +
         ": each estimate covers all since its start, so no transmission is seen to end. Give it "
         "--window and --hop, such as 50ms.");
  }
  return {update.epoch, Transmissions(settings)};
}

void EventLog::write(const std::vector<Transmission>& transmissions) const {
  for (const Transmission& transmission : transmissions) print(line_(transmission));
}

void EventLog::write_rest(Followed& followed) const {
  if (followed.transmissions) write(followed.transmissions->finish());
}

void EventLog::finish() {
  const std::lock_guard lock(mutex_);
  for (auto& [name, followed] : streams_) write_rest(followed);
}

bool EventLog::try_to_finish() {
  try {
    finish();
    return true;
  } catch (const std::exception& error) {
    tell(error.what());
    return false;
  }
}

}  // namespace vernier::cli
