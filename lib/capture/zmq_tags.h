// The header that GNU Radio's ZeroMQ sinks put before their samples when they pass tags.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace vernier {

struct TaggedItems {
  struct Tuning {
    std::uint64_t index;
    double hertz;
  };

  std::uint64_t first = 0;      ///< index of the first item
  std::vector<Tuning> tunings;  ///< from rx_freq tags, in order
  std::span<const std::byte> items;
};

bool has_tag_header(std::span<const std::byte> message);

/// Throws Error if the header is malformed.
TaggedItems parse_tagged(std::span<const std::byte> message);

}  // namespace vernier
