#pragma once

#include <cstdint>

namespace vernier {

inline constexpr std::uint64_t kMaxHopsPerWindow = 4096;

/// Which snapshots an estimate covers, and when one is due. Both count the stream's indices.
struct WindowSettings {
  std::uint64_t snapshots = 0;  ///< cover this many of the latest; 0: all since the start
  std::uint64_t hop = 0;        ///< publish after every so many; 0: by the clock
  std::uint32_t period_ms = 0;  ///< of that clock; 0: 100 ms

  bool operator==(const WindowSettings&) const = default;
};

}  // namespace vernier
