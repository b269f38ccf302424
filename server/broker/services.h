// What a stream needs from the rest of the daemon.
#pragma once

#include <functional>
#include <memory>
#include <string>

#include "fail.h"
#include "server/broker/counters.h"
#include "server/broker/fanout.h"
#include "server/broker/limits.h"
#include "server/broker/outlet.h"
#include "server/broker/scheduler.h"

namespace vernier::server {

/// Keeps streams on disk. Any thread may use it.
class Keeper {
 public:
  virtual ~Keeper() = default;

  /// Saves the stream soon, or deletes its checkpoint if it is gone. Then calls `done` if it is
  /// set, but never inside the call.
  virtual void save(const std::string& stream, Done done) = 0;

  /// Before an estimate with this number is published.
  virtual void note(std::uint64_t epoch, Issued issued) = 0;
  virtual bool can_note() = 0;
};

struct Services {
  const Limits limits;
  Scheduler& scheduler;
  Fanout fanout = {};
  Counters counters = {};
  Keeper* keeper = nullptr;  ///< absent with no state folder

  /// In a fleet, where windows go in place of this daemon's estimator. Throws Error.
  std::function<std::unique_ptr<Outlet>(const StreamIdentity&)> make_outlet = {};

  /// In a fleet, tells the other daemons that a stream's epochs up to this one are removed. If
  /// the stream is not this daemon's own, `done` waits until its edge has had time to hear.
  std::function<void(const std::string& stream, std::uint64_t epoch, bool is_ours, Done done)>
      share_removal = {};
  bool serves_readers = true;
  bool takes_snapshots = true;

  bool in_fleet() const { return make_outlet != nullptr; }

  /// A fleet's estimates come without the sums that weights are made from.
  bool gives_weights() const { return !in_fleet(); }

  void check_gives(const View& view) const {
    if (!view.weights || gives_weights()) return;
    refuse("A fleet gives no weights. Send the stream to a daemon that makes its own estimates.");
  }
};

}  // namespace vernier::server
