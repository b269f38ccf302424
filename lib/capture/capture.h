#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "vernier/samples.h"

namespace vernier {

struct CaptureInfo {
  SampleFormat format = SampleFormat::kCf32;
  std::size_t channels = 0;
  std::optional<std::uint64_t> snapshots = {};  ///< unknown for a pipe
  double sample_rate = 0;                       ///< Hz; 0: the file does not say

  std::size_t snapshot_bytes() const { return channels * sample_bytes(format); }
};

/// A source of snapshots, read in order and in constant memory.
class Capture {
 public:
  virtual ~Capture() = default;

  virtual const CaptureInfo& info() const = 0;

  /// From 1 to `most` whole snapshots, valid until the next call. Empty at the end.
  virtual std::span<const std::byte> read(std::size_t most) = 0;

  /// What the user should know about the input, found since the last call.
  std::vector<std::string> take_warnings() { return std::exchange(warnings_, {}); }

 protected:
  void warn(std::string message) { warnings_.push_back(std::move(message)); }

 private:
  std::vector<std::string> warnings_;
};

}  // namespace vernier
