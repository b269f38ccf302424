#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <string>
#include <vector>

#include "proto/checkpoint.h"
#include "server/state/folder.h"

namespace vernier::server {

inline constexpr wire::StoredFormat kLedgerFormat{"VERNIERL", 1};

/// The sequence numbers given out since the streams' checkpoints. Each is written before its
/// estimate is published, but not synced, so the ledger outlives the daemon and not the machine.
/// Its pages are files. Any thread may note; the rest is for one thread at a time.
class Ledger {
 public:
  /// What the daemon's last run left.
  struct Past {
    /// Whether the stream may have given out numbers that are not here.
    bool has_gaps_after(const Checkpoint& checkpoint) const {
      return broken || (!whole && !checkpoint.final);
    }

    std::map<std::uint64_t, std::vector<Issued>> by_epoch = {};
    bool whole = false;   ///< it was kept, and the machine has not restarted since
    bool broken = false;  ///< a page could not be written
  };

  explicit Ledger(const Folder& folder) : folder_(folder) {}

  /// Call it first. Throws Error if a page cannot be read, or is of a later version.
  Past read();

  /// No two of a daemon's streams have the same epoch. Returns false while the ledger is broken.
  bool note(std::uint64_t epoch, Issued issued);

  /// Before all streams are saved: begins a new page, if one is due.
  void turn_page();

  /// After they all were, so that the pages before the current one are of no more use.
  void drop_old_pages();

  /// After they all were for the last time.
  void close();

 private:
  void read_page(std::string_view bytes, Past& past) const;
  void break_off();

  const Folder& folder_;
  std::vector<std::string> pages_;
  std::uint64_t last_number_ = 0;

  std::mutex mutex_;
  File page_;  // closed while the ledger is broken
  std::uint64_t size_ = 0;
};

}  // namespace vernier::server
