#pragma once

#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "server/broker/recorder.h"

namespace vernier::server {

/// One stream's recordings: the one under way, and how the latest ended. Any thread may use it.
class Recordings {
 public:
  explicit Recordings(std::string stream) : stream_(std::move(stream)) {}

  /// In place of any that is under way. Returns its file's name. Throws Error as Recorder does.
  std::string begin(RecordingSpace& space, StreamSettings settings, std::uint64_t most_bytes = 0);

  /// For a producer that reconnects, whose stream must go on: begins unless this run of the daemon
  /// has, and takes a refusal for a cutoff.
  void resume(RecordingSpace& space, StreamSettings settings);

  bool under_way();

  /// As Recorder::add, if one is under way.
  void add(const Admitted& admitted, std::int64_t time_ns, bool stamped);

  void end();

  /// The same, on request. Returns its file's name, if any. Throws Error if the disk cut it short.
  std::string stop();

  /// Of the latest, until the producer has been given it for good.
  std::optional<Cutoff> cutoff(bool for_good);

 private:
  const std::string stream_;
  std::mutex mutex_;
  std::unique_ptr<Recorder> recorder_;
  std::optional<Cutoff> cutoff_;
  bool cutoff_given_ = false;
  bool begun_ = false;
};

}  // namespace vernier::server
