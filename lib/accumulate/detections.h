#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace vernier {

/// A frame ends at either, if no hop or batch has ended it.
inline constexpr std::size_t kMostDetections = 1U << 18U;
inline constexpr std::size_t kMostDetectionBytes = 64U << 20U;

/// A frame of snapshots that are each a scene of their own, as they came.
struct Detections {
  /// Snapshots with no gap between them.
  struct Run {
    std::uint64_t first = 0;
    std::uint64_t count = 0;
  };

  std::vector<std::byte> samples = {};
  std::vector<Run> runs = {};
};

}  // namespace vernier
