// The rules of a frame of detections.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "accumulate/detections.h"
#include "vernier/stream.h"

namespace vernier {

/// How many snapshots of this size fill a frame.
std::uint64_t frame_limit(std::size_t snapshot_bytes);

/// The most that a frame of this stream holds, and the memory that it then takes.
std::uint64_t most_detections(const StreamSettings& settings);
std::size_t frame_bytes(const StreamSettings& settings);

/// Throws Error if a hop of this stream is more than a frame holds.
void check_frame_hop(const StreamSettings& settings);

/// Takes snapshots that lie after those which it has.
void append(Detections& frame, std::span<const std::byte> samples, Detections::Run run);

/// Returns how many there are. Throws Error unless they can be a frame between these indices.
std::uint64_t check_frame(const Detections& frame, std::size_t sensors, SampleFormat format,
                          std::uint64_t first, std::uint64_t end);

}  // namespace vernier
