#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "accumulate/parallel.h"
#include "vernier/sums.h"

namespace vernier {

/// Cuts checked snapshots into chunks of a fixed length, and runs the kernels on each. Rounding
/// then depends on a snapshot's place in the stream, never on how it was batched. A chunk is read
/// where it lies, unless it must be gathered from several batches.
class Chunker {
 public:
  /// All that a chunker knows. One restored from it goes on to the same sums, to the last bit.
  struct State {
    WindowSums sums;                 ///< of the whole chunks
    std::vector<std::byte> waiting;  ///< the snapshots after those, as they came
  };

  Chunker(std::size_t sensors, SampleFormat format);

  /// Shares out the work of chunks that are wide enough to pay for it. The sums keep their bits.
  void spread_over(ParallelFor parallel_for) { parallel_for_ = std::move(parallel_for); }

  State state() const;

  /// For a chunker with nothing in it. The state has its sensors and its format.
  void restore(State state);

  /// `spare_bytes` after the samples may be read too, which can save copying the last chunk.
  void add(std::span<const std::byte> samples, std::size_t spare_bytes = 0);

  /// Of snapshots that were summed elsewhere, in any format.
  void add(WindowSums sums);

  WindowSums sums() const;

  /// Of the whole chunks alone, and so at no cost.
  const WindowSums& summed() const { return sums_; }

  /// Snapshots so far, summed or waiting.
  std::uint64_t count() const { return sums_.count + waiting_bytes_ / snapshot_bytes_; }

  /// Returns the sums and starts again from nothing.
  WindowSums take();

  /// What it keeps between calls.
  static std::size_t memory_bytes(std::size_t sensors, SampleFormat format);

 private:
  void add_waiting_to(WindowSums& sums) const;

  WindowSums sums_;
  ParallelFor parallel_for_;
  std::size_t snapshot_bytes_;
  std::size_t chunk_bytes_;
  std::size_t waiting_bytes_ = 0;
  std::vector<std::byte> waiting_;  // as long as the kernels may read
};

/// A bound on the relative rounding error of sums in this format.
double rounding_of(SampleFormat format);

std::size_t sums_bytes(std::size_t sensors);

}  // namespace vernier
