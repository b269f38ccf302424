#pragma once

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <vector>

#include "accumulate/windower.h"
#include "proto/sigmf.h"

namespace vernier::server {

/// Where recordings go, and how many bytes all of them may still take.
struct RecordingSpace {
  std::filesystem::path folder;  ///< empty: the daemon does not record
  std::atomic<std::int64_t> bytes_left = 0;
};

/// Writes a stream's snapshots to a SigMF recording, until a cap is reached or the disk fails.
class Recorder {
 public:
  /// `most_bytes` of 0 sets no cap of its own. Throws Error if the recording cannot begin.
  Recorder(RecordingSpace& space, const std::string& name, StreamSettings settings,
           std::uint64_t most_bytes);
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder();

  const std::filesystem::path& meta_path() const { return meta_path_; }

  /// Returns false once the recording is over.
  bool add(const Admitted& admitted, std::int64_t time_ns);

  /// Makes the files whole as they stand. Returns whether that worked.
  bool sync();

 private:
  RecordingSpace& space_;
  StreamSettings settings_;
  std::filesystem::path meta_path_;
  std::ofstream data_;
  std::uint64_t bytes_left_;
  std::uint64_t written_ = 0;  // snapshots
  std::vector<wire::RecordedRun> runs_;
};

}  // namespace vernier::server
