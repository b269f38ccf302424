#include "server/broker/recordings.h"

#include <utility>

#include "vernier/error.h"

namespace vernier::server {

std::string Recordings::begin(RecordingSpace& space, StreamSettings settings,
                              std::uint64_t most_bytes) {
  const std::lock_guard lock(mutex_);
  recorder_ = std::make_unique<Recorder>(space, stream_, std::move(settings), most_bytes);
  cutoff_.reset();
  cutoff_given_ = false;
  begun_ = true;
  return recorder_->file_name();
}

void Recordings::resume(RecordingSpace& space, StreamSettings settings) {
  const std::lock_guard lock(mutex_);
  if (std::exchange(begun_, true)) return;
  try {
    recorder_ = std::make_unique<Recorder>(space, stream_, std::move(settings), 0);
  } catch (const Error& error) {
    cutoff_ = {std::string("The recording ends where the daemon restarted. ") + error.what(), true};
  }
}

bool Recordings::under_way() {
  const std::lock_guard lock(mutex_);
  return recorder_ != nullptr;
}

void Recordings::add(const Admitted& admitted, std::int64_t time_ns, bool stamped) {
  const std::lock_guard lock(mutex_);
  if (!recorder_) return;
  cutoff_ = recorder_->add(admitted, time_ns, stamped);
  if (cutoff_) recorder_.reset();
}

void Recordings::end() {
  const std::lock_guard lock(mutex_);
  recorder_.reset();
}

std::string Recordings::stop() {
  const std::lock_guard lock(mutex_);
  if (cutoff_ && cutoff_->is_failure) throw Error(Error::Code::kLimit, cutoff_->message);
  const auto ended = std::move(recorder_);
  return ended ? ended->file_name() : "";
}

std::optional<Cutoff> Recordings::cutoff(bool for_good) {
  const std::lock_guard lock(mutex_);
  if (!cutoff_ || cutoff_given_) return std::nullopt;
  cutoff_given_ = for_good;
  return cutoff_;
}

}  // namespace vernier::server
