#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "vernier/error.h"
#include "vernier/stream.h"

namespace vernier {

struct ClientOptions {
  std::string server = "127.0.0.1:7470";  ///< HOST:PORT, or tls://HOST:PORT

  /// How long to keep reconnecting after a connection is lost. The first is tried only once.
  std::chrono::milliseconds patience = std::chrono::seconds(10);

  /// Told of lost connections, and of anything that is lost or left undone.
  std::function<void(const std::string&)> on_notice = {};

  std::string token = {};  ///< empty: that in the environment's VERNIER_TOKEN, if any

  /// A PEM file of the issuers to trust for tls://. Empty: VERNIER_CA's, or else the system's.
  std::string ca_file = {};
};

/// How far the daemon has got with what a producer has pushed.
struct Receipt {
  std::uint64_t next = 0;  ///< it has acknowledged the snapshots before this index
  std::chrono::duration<double> waited = {};  ///< for the oldest acknowledgement that it still owes
};

struct OpenOptions {
  bool restart = false;          ///< drop what the stream holds, in place of resuming it
  std::uint64_t capture_id = 0;  ///< refuses to resume a stream with another; 0: none
  bool record = false;           ///< have the daemon record the stream from here on

  /// Told about ten times a second or more while the producer is in use, also while a call waits
  /// for the daemon. It runs within that call, and must neither throw nor use the producer.
  std::function<void(const Receipt&)> on_receipt = {};
};

/// Pushes snapshots to one stream. After a lost connection it reconnects and resends what the
/// daemon could have lost, of which it keeps up to 64 MiB. Calls block, and throw Error. Use it
/// from one thread at a time.
class Producer {
 public:
  Producer(const ClientOptions& client, const std::string& stream, const StreamSettings& settings,
           const OpenOptions& open = {});
  Producer(Producer&& other) noexcept;
  Producer& operator=(Producer&& other) noexcept;

  /// Closes, unless the last call has just lost the daemon. It cannot throw, so a failure goes to
  /// `on_notice`, or with none to standard error.
  ~Producer();

  /// The index that the next snapshot will have. On resuming, the daemon has all before it.
  std::uint64_t next() const;

  /// Whole snapshots, in the stream's format; `time_ns` is the Unix time of the first, or 0.
  /// If one is cut short or not finite, none is sent, and the producer stays usable.
  /// If it throws for want of a daemon, they are kept and a later call sends them, unless 64 MiB
  /// were waiting already. `next` tells which.
  void push(std::span<const std::byte> samples, std::int64_t time_ns = 0);

  /// The most that one batch holds. With no hop, a frame of detections must fit in it.
  std::size_t largest_batch_bytes() const;

  /// Like push, with sums in place of their snapshots. No hop or window may end among those.
  void push_sums(const WindowSums& sums, std::int64_t time_ns = 0);

  /// Leaves a gap for snapshots that the front-end lost.
  void skip(std::uint64_t snapshots);

  /// For when there is nothing to push: asks the daemon to acknowledge what was, and passes on what
  /// it has said so far to `on_receipt` and `on_notice`. It does not wait for the answer.
  void poll();

  /// Returns once the daemon has published an estimate that covers everything pushed, and has
  /// saved it if it keeps state.
  /// `end` tells subscribers that the capture is over.
  void flush(bool end = false);

  /// Returns once the daemon has everything pushed, and hangs up. It publishes nothing.
  void close();

 private:
  class State;
  std::unique_ptr<State> state_;
};

/// Receives estimates. After a lost connection it reconnects, and catches up from the daemon's
/// recent history without repeats. `on_notice` is told of estimates that it has missed. Calls throw
/// Error. Use it from one thread at a time.
class Subscriber {
 public:
  /// An empty name follows every stream. A `from_sequence` of 0 begins at the latest estimate.
  explicit Subscriber(const ClientOptions& client, const std::string& stream = "",
                      const View& view = {}, std::uint64_t from_sequence = 0);
  Subscriber(Subscriber&& other) noexcept;
  Subscriber& operator=(Subscriber&& other) noexcept;
  ~Subscriber();

  Update next();

  /// Returns nothing if no estimate comes in time. Reconnecting may take longer.
  std::optional<Update> next(std::chrono::milliseconds timeout);

 private:
  class State;
  std::unique_ptr<State> state_;
};

/// Calibrates a running stream from its next estimate on; nothing removes its calibration.
/// If `marks` are given, they must be the stream's. Throws Error.
void calibrate_stream(const ClientOptions& client, const std::string& stream,
                      const std::optional<Calibration>& calibration,
                      const std::vector<std::uint32_t>& marks = {});

/// Has the daemon record a running stream, up to `max_bytes` of samples if that is above 0.
/// Each returns the name of the recording in the daemon's folder, and throws Error.
std::string start_recording(const ClientOptions& client, const std::string& stream,
                            std::uint64_t max_bytes = 0);
std::string stop_recording(const ClientOptions& client, const std::string& stream);

/// Has the daemon forget a stream and its checkpoint. Throws Error.
void remove_stream(const ClientOptions& client, const std::string& stream);

}  // namespace vernier
