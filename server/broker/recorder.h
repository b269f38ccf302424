#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "accumulate/windower.h"
#include "proto/sigmf.h"
#include "server/file.h"

namespace vernier::server {

/// Where recordings go, and how many bytes all of them may still take.
struct RecordingSpace {
  std::filesystem::path folder;  ///< empty: the daemon does not record
  std::atomic<std::int64_t> bytes_left = 0;
};

/// Why a recording ended before it was asked to.
struct Cutoff {
  std::string message;
  bool is_failure;  ///< of the disk; otherwise it reached a cap
};

/// Writes a stream's snapshots to a SigMF recording, until a cap is reached or the disk fails. The
/// metadata goes ahead of the samples, so the two agree whenever the daemon may be killed.
class Recorder {
 public:
  /// `most_bytes` of 0 sets no cap of its own. Throws Error if the recording cannot begin.
  Recorder(RecordingSpace& space, const std::string& name, StreamSettings settings,
           std::uint64_t most_bytes);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder();

  std::string file_name() const { return meta_path_.filename(); }

  /// `stamped` says that the time is the producer's own. After a cutoff, add no more.
  std::optional<Cutoff> add(const Admitted& admitted, std::int64_t time_ns, bool stamped);

 private:
  std::uint64_t meta_bytes() const { return tail_at_ + wire::kSigmfTail.size(); }
  bool follows_gap(std::uint64_t index) const;
  bool deserves_stamp(std::int64_t time_ns) const;
  bool add_run(const wire::RecordedRun& run);
  Cutoff cut_off(const std::string& cause, bool is_failure) const;

  RecordingSpace& space_;
  const StreamSettings settings_;
  const std::size_t snapshot_bytes_;
  std::filesystem::path meta_path_;
  File meta_;
  File data_;
  std::uint64_t tail_at_ = 0;  // in the metadata
  std::uint64_t bytes_left_;
  std::uint64_t written_ = 0;  // snapshots
  std::optional<wire::RecordedRun> run_;
  std::size_t gaps_ = 0;
};

}  // namespace vernier::server
