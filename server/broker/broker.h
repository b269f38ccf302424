#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "server/broker/access.h"
#include "server/broker/stream.h"

namespace vernier::server {

struct OpenRequest {
  StreamIdentity wanted;  ///< an epoch or a capture id of 0 matches any
  bool restart = false;
  bool record = false;
  std::string client = {};
  std::optional<std::uint64_t> resend_from = {};
  std::uint64_t ticket = 0;  ///< of a producer that reconnects; 0: not given
};

struct OpenedStream {
  std::shared_ptr<Stream> stream;
  std::uint64_t ticket;
  bool fresh = false;
};

/// All streams, by name. Any thread may use it.
class Broker {
 public:
  /// The scheduler must finish or drop its tasks before the broker is destroyed.
  Broker(const Limits& limits, Scheduler& scheduler, const std::string& record_folder = "")
      : buffers_(limits.buffer_bytes),
        services_{limits, scheduler},
        recording_space_{record_folder, static_cast<std::int64_t>(limits.record_bytes)} {}

  Services& services() { return services_; }
  const Limits& limits() const { return services_.limits; }
  Fanout& fanout() { return services_.fanout; }
  Counters& counters() { return services_.counters; }
  Budget& buffers() { return buffers_; }
  Access& access() { return access_; }
  RecordingSpace& recording_space() { return recording_space_; }

  std::shared_ptr<Outbox> make_outbox(Encoding encoding, Task wake);

  /// Makes, resumes or restarts a stream, with this producer. Throws Error and changes nothing if
  /// the request is bad, conflicts with the stream, or is past a limit.
  OpenedStream open(OpenRequest request, const std::shared_ptr<Outbox>& producer);

  /// Brings a stream back, whatever the limits now are. Throws Error and changes nothing if the
  /// checkpoint contradicts itself.
  void resume(Checkpoint checkpoint);

  /// Null if there is no such stream.
  std::shared_ptr<Stream> find(const std::string& name);
  std::vector<std::shared_ptr<Stream>> streams();

  std::optional<StreamInfo> describe(const std::string& name);
  std::vector<StreamInfo> describe_all(const Grant& grant);

  /// It is listed again if a fleet has more of it.
  void remove(const std::string& name);

  /// Removes the stream's epochs up to this one for good: neither a fleet's late results nor a
  /// producer that reconnects brings them back.
  void remove_through(const std::string& name, std::uint64_t epoch);

  /// The same for every epoch so far, on whichever edge it began. Returns the bound on those.
  /// Throws Error if there is no such stream.
  std::uint64_t remove_for_good(const std::string& name);

  /// Removes the streams that have been idle since this time.
  void expire(Clock::time_point time);

  /// What the streams are charged against the memory budget.
  std::size_t memory_bytes();

  /// Takes no more snapshots, and publishes those that no estimate covers yet.
  void stop();

  /// Whether every window is published.
  bool idle();

  /// Those with no estimate yet.
  std::size_t waiting_windows();

 private:
  std::size_t bytes_of(const StreamSettings& settings) const;
  void check_room(const StreamIdentity& wanted, const Stream* replaced) const;
  void rejoin(Stream& stream, const OpenRequest& request, const std::shared_ptr<Outbox>& producer);
  void record(Stream& stream, bool reconnects);
  void erase(const std::string& name);
  std::uint64_t next_moment();

  Budget buffers_;
  Services services_;
  Access access_;
  RecordingSpace recording_space_;

  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Stream>> streams_;
  std::size_t memory_bytes_ = 0;
  std::uint64_t last_moment_ = 0;
  bool stopped_ = false;
};

Error no_such_stream(const std::string& name);

}  // namespace vernier::server
