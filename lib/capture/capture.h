#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "ruler/geometry.h"
#include "vernier/samples.h"

namespace vernier {

/// What the indices of a file's snapshots count from.
struct Numbering {
  /// A later one says more about how files lie against each other.
  enum class Basis { kPlace, kOffset, kGlobalIndex };

  Basis basis = Basis::kPlace;
  std::int64_t origin = 0;  ///< the index at the start of the file
};

/// What a capture says about itself. Zero or empty means that it does not say.
struct CaptureInfo {
  SampleFormat format = SampleFormat::kCf32;
  std::size_t channels = 0;
  std::optional<std::uint64_t> snapshots = {};
  double sample_rate = 0;       ///< Hz
  double center_frequency = 0;  ///< Hz
  std::int64_t time_ns = 0;     ///< of the first snapshot
  std::string kind = {};        ///< such as "SigMF"
  std::vector<Point> positions = {};
  std::vector<double> phases_deg = {};            ///< each channel's known phase error
  std::optional<double> heading_deg = {};         ///< the compass bearing of boresight
  std::string stream_settings = {};               ///< as JSON, if the daemon recorded it
  std::vector<std::size_t> stream_channels = {};  ///< which of that stream's channels are read
  Attitude attitude = {};
  double negligible_turn_deg = 0;  ///< headings that differ by no more are the same

  // What it takes to put the files of one array side by side.
  Numbering numbering = {};
  std::uint64_t first_index = 0;  ///< of the first snapshot that is read
  std::uint64_t breaks_hash = 0;  ///< the same if gaps and pauses are; 0 if there is none
  bool phase_changes = false;     ///< see Capture::phase_deg()

  std::size_t snapshot_bytes() const { return channels * sample_bytes(format); }
};

inline bool same_tuning(const CaptureInfo& a, const CaptureInfo& b) {
  return a.format == b.format && a.sample_rate == b.sample_rate &&
         a.center_frequency == b.center_frequency;
}

/// A source of snapshots, read in order and in constant memory.
class Capture {
 public:
  virtual ~Capture() = default;

  const CaptureInfo& info() const { return info_; }
  void set_kind(std::string kind) { info_.kind = std::move(kind); }
  void set_positions(std::vector<Point> positions) { info_.positions = std::move(positions); }

  /// From 1 to `most` whole snapshots, valid until the next call. Empty at the end.
  virtual std::span<const std::byte> read(std::size_t most) = 0;

  /// The next read may leave its snapshots in this buffer, where they outlast later reads.
  virtual void lend(std::vector<std::byte>& /*buffer*/) {}

  /// How many snapshots were lost just before those last read.
  std::uint64_t take_gap() { return std::exchange(gap_, 0); }

  /// How many were left out there on purpose, such as those of a calibration signal.
  std::uint64_t take_pause() { return std::exchange(pause_, 0); }

  /// The time of the first of those last read; 0 if it follows from the snapshots before.
  std::int64_t take_time() { return std::exchange(time_ns_, 0); }

  /// The phase error that all channels of those last read have, against the array's other files.
  virtual double phase_deg() const { return 0; }

  void warn(std::string message) { warnings_.push_back(std::move(message)); }

  /// What the user should know about the input, found since the last call.
  std::vector<std::string> take_warnings() { return std::exchange(warnings_, {}); }

 protected:
  void skip(std::uint64_t snapshots) { gap_ += snapshots; }
  void pause(std::uint64_t snapshots) { pause_ += snapshots; }
  void stamp(std::int64_t time_ns) { time_ns_ = time_ns; }

  CaptureInfo info_;

 private:
  std::uint64_t gap_ = 0;
  std::uint64_t pause_ = 0;
  std::int64_t time_ns_ = 0;
  std::vector<std::string> warnings_;
};

}  // namespace vernier
