#pragma once

#include <memory>
#include <string>
#include <vector>

#include "accumulate/windower.h"
#include "capture/covariances.h"
#include "capture/open.h"
#include "clients/cli/stream_flags.h"

namespace vernier::cli {

/// A capture, and how to estimate from it: all that the commands that read files have in common.
class CaptureFlags {
 public:
  void declare(const Flags& flags);

  /// Only the files and the array.
  void declare_input(const Flags& flags, bool file_required);

  void prepare();

  /// Opens the files, whose metadata completes the settings.
  void open();
  void open_file_only();

  const StreamFlags& stream_flags() const { return stream_; }
  const StreamSettings& settings() const { return *settings_; }
  const CaptureInfo& info() const { return covariances_ ? covariances_->info() : capture_->info(); }

  const std::vector<std::string>& paths() const { return paths_; }

  /// The next to be opened, from its start, is the capture in these files.
  void move_on_to(std::vector<std::string> paths);

  /// What messages call the capture.
  std::string name() const { return path() == "-" ? "standard input" : path(); }

  /// The first file's; empty if there is none.
  std::string path() const { return paths_.empty() ? "" : paths_[0]; }

  /// A stream name made from the file's.
  std::string stream_name() const;

  /// Up to `most` snapshots with their index and any time, and none at the end. Shows the file's
  /// warnings. Throws Error if the file has no snapshot at all.
  Batch read(std::size_t most);
  Batch read() { return read(batch()); }

  /// The same, but the snapshots lie in `buffer`, and so outlast later reads.
  Batch read_into(std::vector<std::byte>& buffer);

  /// Whether a read may wait for a live source.
  bool is_live() const;

  /// Whether the file holds covariances, which come from read_sums in place of read.
  bool has_sums() const { return covariance_snapshots_ != 0; }
  std::optional<WindowSums> read_sums();

  /// A number of snapshots that stays in the cache between reading and summing.
  std::size_t batch() const;

 private:
  void check_kind_of_input() const;
  void open_reader();
  void show_warnings();

  std::vector<std::string> paths_;
  InputOptions input_;
  StreamFlags stream_;
  std::uint64_t covariance_snapshots_ = 0;
  bool series_ = false;
  std::uint32_t stride_ = 0;

  std::optional<StreamSettings> settings_;
  std::unique_ptr<Capture> capture_;
  std::optional<Covariances> covariances_;  // in its place
  std::uint64_t next_ = 0;
  std::int64_t time_ns_ = 0;  // of the batch last read
};

}  // namespace vernier::cli
