#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <utility>

#include "proto/fleet.h"
#include "server/broker/scheduler.h"

namespace vernier::server {

/// Puts one stream's results in order, drops their repeats, and tracks their sources. The ids
/// depend only on the results, so every gateway gives the same.
class Feed {
 public:
  Feed() = default;
  explicit Feed(Progress progress);

  /// Null before the first result is taken.
  const std::shared_ptr<const StreamIdentity>& identity() const { return identity_; }

  /// `stored_ns` is when JetStream took it.
  void add(Result result, std::int64_t stored_ns, Clock::time_point now);

  /// The next report, if all before it have come or are known never to.
  std::optional<Report> next(Clock::time_point now);

  struct Wait {
    Clock::time_point since;
    std::int64_t stored_ns;
  };

  /// Of the first result that is held back.
  std::optional<Wait> waiting() const;
  std::size_t held_bytes() const { return held_bytes_; }

  /// Stops waiting for what lies before that one.
  void give_up();

  /// Windows that have had no estimate, since the last call.
  std::uint64_t take_lost() { return std::exchange(uncounted_, 0); }

  /// Likewise, those that came when a later epoch had begun, which no estimate warns of.
  std::uint64_t take_late() { return std::exchange(late_, 0); }

  /// Only with an identity.
  Progress progress() const;
  bool has_moving_sources() const;

 private:
  using Place = std::pair<std::uint64_t, std::uint64_t>;  // epoch, position

  struct Held {
    Result result;
    Wait wait;
    std::size_t bytes;
    bool forced = false;
  };

  bool is_ready(const Held& held, Clock::time_point now) const;
  void begin(const StreamIdentity& identity);
  std::optional<Report> take(const Result& result);
  void lose(std::uint64_t windows);

  std::shared_ptr<const StreamIdentity> identity_;
  std::optional<Reporter> reporter_;
  Place reached_ = {0, 0};
  Place left_ = {0, 0};  // how far the epoch before came
  bool ended_ = true;
  std::map<Place, Held> held_;
  std::size_t held_bytes_ = 0;
  std::uint64_t untold_ = 0;  // lost windows that no estimate has warned of
  std::uint64_t uncounted_ = 0;
  std::uint64_t late_ = 0;
};

}  // namespace vernier::server
