// The header that GNU Radio's ZeroMQ sinks put before their samples when they pass tags.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

namespace vernier {

/// What a radio says of the items from `index` on.
struct RadioTag {
  std::uint64_t index = 0;
  std::optional<double> center_frequency = {};  ///< rx_freq
  std::optional<double> sample_rate = {};       ///< rx_rate
  std::optional<std::int64_t> time_ns = {};     ///< rx_time, by the radio's own clock
};

struct TaggedItems {
  std::uint64_t first = 0;     ///< index of the first item
  std::vector<RadioTag> tags;  ///< by rising index
  std::span<const std::byte> items;
};

bool has_tag_header(std::span<const std::byte> message);

/// Throws Error if the header is malformed.
TaggedItems parse_tagged(std::span<const std::byte> message);

}  // namespace vernier
