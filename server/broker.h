#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>

#include "server/config.h"
#include "server/fanout.h"
#include "server/stream.h"

namespace vernier::server {

struct OpenRequest {
  StreamIdentity wanted;  ///< an epoch or a capture id of 0 matches any
  bool restart = false;
  bool record = false;
};

struct OpenedStream {
  std::shared_ptr<Stream> stream;
  std::uint64_t next = 0;
  bool fresh = false;
};

/// All streams, by name. Any thread may use it.
class Broker {
 public:
  /// The scheduler must finish or drop its tasks before the broker is destroyed.
  Broker(Limits limits, Scheduler& scheduler, const std::string& record_folder = "")
      : limits_(limits),
        scheduler_(scheduler),
        recording_space_{record_folder, static_cast<std::int64_t>(limits.record_bytes)} {}

  const Limits& limits() const { return limits_; }
  Fanout& fanout() { return fanout_; }
  RecordingSpace& recording_space() { return recording_space_; }

  /// Makes, resumes or restarts a stream, with this producer. Throws Error and changes nothing if
  /// the request is bad, conflicts with the stream, or is past a limit.
  OpenedStream open(OpenRequest request, const std::shared_ptr<Outbox>& producer);

  /// Throws Error if there is no such stream.
  std::shared_ptr<Stream> find(const std::string& name);

  /// Takes no more snapshots, and publishes those that no estimate covers yet.
  void stop();

  /// Whether every window is published.
  bool idle();

 private:
  void check_room(const StreamIdentity& wanted, const Stream* replaced) const;
  std::uint64_t next_epoch();

  const Limits limits_;
  Scheduler& scheduler_;
  Fanout fanout_;
  RecordingSpace recording_space_;

  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Stream>> streams_;
  std::size_t memory_bytes_ = 0;
  std::uint64_t last_epoch_ = 0;
  bool stopped_ = false;
};

}  // namespace vernier::server
