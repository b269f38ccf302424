#pragma once

#include <condition_variable>
#include <deque>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "proto/fleet.h"
#include "server/broker/counters.h"
#include "server/broker/scheduler.h"
#include "server/complaint.h"

namespace vernier::server {

/// The windows that JetStream does not have yet. Past its size the oldest are dropped, and the next
/// of their stream says so. Any thread may use it.
class Spool {
 public:
  struct Entry {
    std::uint64_t number;  ///< rising, from 1
    std::string stream;
    std::string id;
    std::shared_ptr<const std::string> body;
  };

  /// A stream's dropped windows, which lie between two positions.
  struct Hole {
    std::uint64_t epoch;
    std::uint64_t after;
    std::uint64_t last;
    std::uint64_t dropped;
  };
  using Holes = std::map<std::string, Hole>;

  Spool(std::size_t most_bytes, Counters& counters)
      : most_bytes_(most_bytes), counters_(counters) {}

  /// `body` is a Dispatch. Returns its number.
  std::uint64_t add(const Waybill& waybill, std::string body);

  /// The oldest entries, waiting this long for one. They are not dropped, and are given again until
  /// `sent` is called.
  std::vector<Entry> take(Clock::duration patience);
  void sent();

  /// Whether producers should wait for the link.
  bool crowded();

  /// Whether any entry from `first` to `last` is left.
  bool holds(std::uint64_t first, std::uint64_t last);

  /// Those that no entry tells of yet.
  Holes holes();
  bool has_hole(const StreamIdentity& identity);

  /// Before any entry is added.
  void restore(Holes holes) { holes_ = std::move(holes); }

  std::vector<Entry> entries_after(std::uint64_t number);

 private:
  std::deque<Entry>::iterator first_from(std::uint64_t number);
  void drop_oldest();
  void tell_of_hole(Entry& entry);
  void resize(std::size_t added, std::size_t removed);

  const std::size_t most_bytes_;
  Counters& counters_;
  std::mutex mutex_;
  std::condition_variable added_;
  std::deque<Entry> entries_;
  std::size_t taken_ = 0;
  std::size_t bytes_ = 0;
  std::uint64_t last_number_ = 0;
  Holes holes_;
  Complaint complaint_;
};

}  // namespace vernier::server
