#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "server/config/config.h"

namespace vernier::server {

/// The broker cannot be reached, or has refused. Trying again may help.
struct BusFailure : std::runtime_error {
  explicit BusFailure(const std::string& message, bool is_full = false)
      : std::runtime_error(message), full(is_full) {}

  bool full;  ///< it answers, but has no room
};

/// One of the fleet's JetStream streams.
enum class Shelf { kWindows, kResults, kEstimates, kProgress, kFailed, kRemoved };

struct Letter {
  Shelf shelf;
  std::string stream;  ///< Vernier's, which ends the subject
  std::string id;      ///< a repeat within two minutes is dropped; empty: none
  std::shared_ptr<const std::string> body;
};

/// One message to NATS: a letter, a part of one, or the head that follows its parts.
struct Packet {
  Letter letter;
  std::string subject;
  std::string id;         ///< the letter's or the part's, until the broker spoils it
  std::string_view body;  ///< within the letter's
  std::size_t parts = 0;  ///< of a head
};

/// What JetStream does not have yet. It outlives a connection.
using Mail = std::vector<Packet>;

struct Delivery {
  Shelf shelf;
  std::string stream;
  std::string id;
  std::string body;  ///< empty until Bus::complete, if it came in parts
  std::size_t parts = 0;
  std::string receipt;  ///< the subject on which to acknowledge
  std::uint64_t sequence = 0;
  std::uint64_t attempts = 0;
  std::uint64_t behind = 0;  ///< messages that wait after it
  std::int64_t stored_ns = 0;
};

inline constexpr std::uint64_t kMostPerFetch = 128;

/// A window whose worker is silent for this long goes to another.
inline constexpr std::chrono::seconds kAckWait(5);

/// Small enough to cross a thin link before an answer is overdue.
inline constexpr std::size_t kLargestPart = 128U << 10U;

/// One connection to NATS, for one thread. It is never mended: after a BusFailure, make another.
class Bus {
 public:
  /// Connects, and makes the shelves that are missing.
  Bus(const NatsConfig& config, const std::string& role);
  Bus(const Bus&) = delete;
  Bus& operator=(const Bus&) = delete;
  ~Bus();

  /// Throws Error if the files that it names cannot be used.
  static void check(const NatsConfig& config);

  /// For a thread that would else notice a loss only with its next message.
  void check_connected() const;

  /// The most that goes in one message. A longer body goes in parts.
  std::size_t room() const;

  void wrap(const Letter& letter, Mail& mail) const;

  /// Returns once JetStream has it all. If it throws, what was stored has left the mail.
  void store(Mail& mail);
  void store(const Letter& letter);

  /// Joins the durable consumer that all workers share.
  void share_windows();

  /// Reads a shelf in order, alone and with no acknowledgements. Returns how many messages wait.
  std::uint64_t follow(Shelf shelf, std::uint64_t from_sequence);

  /// Follows a shelf up to its present end.
  void read_all(Shelf shelf, std::uint64_t from_sequence,
                const std::function<void(Delivery&)>& read);

  /// From whichever of the two came last. Returns none if none comes within half a second.
  std::vector<Delivery> fetch(std::size_t most);

  /// Fetches its parts. Throws Error if one is gone.
  void complete(Delivery& delivery);

  /// It is done with, and so are its parts.
  void acknowledge(const Delivery& delivery);
  void retry_later(const std::string& receipt);
  void report_progress(const std::string& receipt);

  /// Moves a window, before it is completed, from the common queue to its stream's backlog. Returns
  /// false, having changed nothing, if JetStream will not take it.
  bool defer(const Delivery& delivery);

  /// The streams whose backlogs hold windows, even if workers have them all.
  std::vector<std::string> backlogs();

  /// The oldest of a backlog that no worker has. It does not wait for one.
  std::optional<Delivery> fetch_deferred(const std::string& stream);

  /// When the shelf's oldest message was stored.
  std::optional<std::int64_t> oldest_ns(Shelf shelf);

  std::uint64_t last_sequence(Shelf shelf);

  /// Hints are not stored: only workers that listen at the time hear them.
  void send_hint(const std::string& stream, const std::string& body);
  void listen_for_hints();
  std::optional<std::string> take_hint();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace vernier::server
