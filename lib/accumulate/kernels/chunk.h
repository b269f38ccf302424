// The accumulator's hot path. Each call goes to the best instruction set of this processor.
#pragma once

#include <cstddef>
#include <memory>

#include "accumulate/parallel.h"
#include "vernier/sums.h"

namespace vernier::kernels {

std::size_t chunk_snapshots(SampleFormat format);

/// How much add_chunk may read, however few snapshots it is given: a whole chunk, and at some
/// widths a few bytes more.
std::size_t readable_bytes(std::size_t sensors, SampleFormat format);

/// Room for add_chunk to work in. It holds nothing from one call to the next.
class Workspace {
 public:
  Workspace(std::size_t sensors, SampleFormat format);

  static std::size_t bytes(std::size_t sensors, SampleFormat format);

  /// On a cache line, since a vector that straddles two costs twice.
  std::byte* start() const;

 private:
  std::unique_ptr<std::byte[]> room_;
};

/// Adds at most a chunk of finite snapshots, which have the sums' format and any alignment.
/// `parallel_for` may be empty.
void add_chunk(const std::byte* stored, std::size_t snapshots, const Workspace& workspace,
               const ParallelFor& parallel_for, WindowSums& sums);

}  // namespace vernier::kernels
