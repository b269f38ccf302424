#pragma once

#include <cstdint>
#include <deque>
#include <string>

#include "server/fleet/spool.h"
#include "server/state/folder.h"

namespace vernier::server {

inline constexpr wire::StoredFormat kSpoolFormat{"VERNIERS", 1};

/// The spool's copy on disk, which is read only after a restart. Each file holds the windows that
/// were added between two checkpoints and were still unsent. For one thread at a time.
class SpoolFiles {
 public:
  /// Fills the spool from the folder. Damaged files are set aside.
  SpoolFiles(const Folder& folder, Spool& spool, Counters& counters);

  /// Writes what is new, and removes the files that are done with. Throws Error.
  void save();

 private:
  struct File {
    std::string name;
    std::uint64_t first;  // of the spool's numbers
    std::uint64_t last;
  };

  const Folder& folder_;
  Spool& spool_;
  std::deque<File> files_;
  std::uint64_t saved_ = 0;
};

}  // namespace vernier::server
