#pragma once

#include <cstddef>
#include <span>
#include <variant>

#include "accumulate/aligned.h"
#include "vernier/sums.h"

namespace vernier {

/// Gathers checked snapshots into chunks of a fixed length, and runs the kernels on each.
/// Rounding then depends on a snapshot's place in the stream, never on how it was batched, and
/// small batches cost no more than large ones.
class Chunker {
 public:
  Chunker(std::size_t sensors, SampleFormat format);

  void add(std::span<const std::byte> samples);

  WindowSums sums() const;

  /// Returns the sums and starts again from nothing.
  WindowSums take();

  static std::size_t memory_bytes(std::size_t sensors, SampleFormat format);

 private:
  void add_waiting_to(WindowSums& sums) const;

  WindowSums sums_;
  std::size_t width_;
  std::size_t stride_;
  std::size_t waiting_ = 0;
  std::variant<AlignedVector<float>, AlignedVector<double>> chunk_;
};

/// A bound on the relative rounding error of sums in this format.
double rounding_of(SampleFormat format);

std::size_t sums_bytes(std::size_t sensors);

}  // namespace vernier
