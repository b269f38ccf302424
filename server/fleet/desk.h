#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <utility>

#include "proto/fleet.h"
#include "server/broker/scheduler.h"
#include "server/broker/turns.h"
#include "server/fleet/bus.h"

namespace vernier::server {

/// A window that a worker has taken on.
struct Assignment {
  Delivery delivery;
  Dispatch dispatch;
  bool from_backlog = false;
  std::shared_ptr<void> claim = {};   ///< while it lives, no other worker gets the window
  std::shared_ptr<Share> share = {};  ///< its stream's, once it is on a desk
};

/// The windows that one worker holds, and the rules for taking more. All streams' windows come
/// through one queue, which must keep moving. So a worker holds only a few of each stream, and
/// defers the rest to that stream's backlog in JetStream, where every worker can find them.
class Desk {
 public:
  enum class Advice {
    kTake,
    kWait,  ///< there will probably be room sooner than the window could be deferred
    kDefer,
  };

  /// It holds about `most_bytes`, estimators included.
  Desk(std::size_t places, std::size_t most_bytes) : places_(places), most_bytes_(most_bytes) {}

  /// On a window from the common queue, whose parts have not been fetched.
  Advice advise(const Delivery& delivery) const;

  void add(std::shared_ptr<Assignment> assignment);

  /// A window to begin, or null. A stream has several under way only in places that are free.
  std::shared_ptr<Assignment> next();

  void finish(const Assignment& assignment, ProcessorTime spent);

  /// Whether a stream of which it holds a window could have no second.
  bool is_crowded() const;

  void note_backlog(const std::string& stream);
  bool has_backlogs() const { return !backlogs_.empty(); }

  /// A stream from whose backlog to take a window now. They take turns.
  std::optional<std::string> wanted_backlog();

  /// Unless a window has been deferred since that backlog was wanted.
  void note_no_backlog(const std::string& stream);

  /// Forgets the streams of which it has held nothing since this time.
  void forget_idle(Clock::time_point since);

 private:
  using Place = std::pair<std::uint64_t, std::uint64_t>;  // epoch, position

  struct Line {
    std::multimap<Place, std::shared_ptr<Assignment>> waiting;
    std::size_t under_way = 0;
    std::shared_ptr<Share> share;
    std::uint64_t epoch = 0;
    std::size_t window_bytes = 0;
    bool brief = false;  // its last estimate took about as long as deferring a window does
    Clock::time_point used;
  };

  bool has_room(std::size_t bytes, bool first_of_stream) const;
  bool wants_backlog(const std::string& stream) const;

  std::size_t places_;
  std::size_t most_bytes_;
  std::map<std::string, Line> lines_;
  std::set<std::string> waiting_;         // the streams with a window that has not begun
  std::map<std::string, bool> backlogs_;  // true: noted since it was last wanted
  std::string last_wanted_;
  std::size_t held_ = 0;
  std::size_t held_bytes_ = 0;
  std::size_t under_way_ = 0;
};

}  // namespace vernier::server
