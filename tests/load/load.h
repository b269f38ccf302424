// Loads on a daemon at this loopback port. Each prints numbers for tests/load/run.py.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>

#include "vernier/samples.h"

namespace vernier::load {

/// Bytes a second into the daemon, then into a receiver that discards the same writes.
void throughput(int port, SampleFormat format, std::size_t batch_snapshots);

/// Microseconds, as the median and the 99th percentile: from the batch that completes a hop to its
/// estimate's arrival; of the same estimates with no daemon; and of a round trip of the same bytes.
void latency(int port);

/// Seconds to send this many hops to each stream, and have every subscriber read them all.
void scale(int port, std::size_t streams, std::size_t subscribers, std::size_t hops);

/// With no daemon: FFTW's processor seconds on the frames of a scan of this cf32 file, and on as
/// many that are one frame, which stays in the cache. First in single precision, and then in
/// double.
void transforms(const std::string& file, std::size_t channels);

}  // namespace vernier::load
