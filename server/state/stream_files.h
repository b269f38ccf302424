#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "proto/checkpoint.h"
#include "server/broker/stream.h"
#include "server/state/folder.h"

namespace vernier::server {

/// One stream on disk: NAME.checkpoint, and for a large one NAME.changes, to which each later
/// checkpoint adds only what is new. Failures throw Error. For one thread at a time.
class StreamFiles {
 public:
  static constexpr const char* kCheckpoint = ".checkpoint";
  static constexpr const char* kChanges = ".changes";

  StreamFiles(const Folder& folder, const std::string& stream)
      : folder_(folder), checkpoint_(stream + kCheckpoint), changes_(stream + kChanges) {}

  /// Brings what the first file holds up to date. Returns false if the second is damaged, in which
  /// case the changes before the damage count.
  bool catch_up(Checkpoint& checkpoint);

  /// Saving takes these two steps and the folder's sync, and then `settle`. The first returns the
  /// index that the stream has reached, or nothing if the files are current.
  std::optional<std::uint64_t> draft(Stream& stream);
  void commit();
  void settle();

  /// Whether the files are of an earlier stream with this name.
  bool precede(const Stream& stream) const;

  bool has_changes() const { return changes_bytes_ != 0; }

  /// Has the next draft be of one whole file.
  void fold() { baseline_.reset(); }

  void remove();

 private:
  void apply_changes(Checkpoint& checkpoint);
  bool takes_change(const StreamIdentity& identity) const;

  const Folder& folder_;
  const std::string checkpoint_;
  const std::string changes_;

  std::uint64_t epoch_ = 0;           // 0: there are no files
  std::optional<Baseline> baseline_;  // absent if nothing may be added to them
  std::uint64_t changes_bytes_ = 0;

  struct Draft {
    std::uint64_t epoch;
    Baseline baseline;
    std::string change;  // empty: the checkpoint is whole
  };
  std::optional<Draft> draft_;
};

}  // namespace vernier::server
