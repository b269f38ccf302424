#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "channel_names.h"
#include "vernier/samples.h"

namespace vernier {

/// The number of snapshots in `samples`. Throws Error unless they are whole.
std::size_t count_snapshots(std::span<const std::byte> samples, std::size_t sensors,
                            SampleFormat format);

/// Throws Error, naming the first bad sample, unless all are finite and can be squared and summed.
/// `first` is the index by which the user knows the first snapshot.
void check_values(std::span<const std::byte> samples, std::size_t sensors, SampleFormat format,
                  std::uint64_t first, const ChannelNames& names = {});

/// Throws Error if a stream is of either kind, since those need the samples themselves.
void check_takes_sums(bool scan, bool detections);

}  // namespace vernier
