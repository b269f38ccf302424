// What the kernels are given, and how they lay out their workspace on any instruction set.
#pragma once

#include <cstddef>
#include <cstdint>

#include "accumulate/formats.h"
#include "accumulate/parallel.h"
#include "vernier/sums.h"

namespace vernier::kernels {

struct Chunk {
  const std::byte* stored;
  std::size_t snapshots;
  std::byte* room;                  ///< the workspace
  const ParallelFor* parallel_for;  ///< null: this thread does it all
};

/// Each adds all but the count.
void add_floats(const Chunk& chunk, WindowSums& sums);
void add_integers(const Chunk& chunk, WindowSums& sums);
void add_plainly(const Chunk& chunk, WindowSums& sums);  ///< with no vectors

/// Each row of tiles writes to its own pairs, so threads change no bit. The last is the longest.
template <class Task>
void for_each_row(std::size_t rows, const ParallelFor* parallel_for, const Task& task) {
  if (parallel_for != nullptr)
    return (*parallel_for)(rows, [&](std::size_t i) { task(rows - 1 - i); });
  for (std::size_t row = 0; row < rows; ++row) task(row);
}

/// Also the longest vector. Rows in the workspace are one line longer than they need be, or they
/// would all share a few of the cache's sets.
inline constexpr std::size_t kLineBytes = 64;

// Floats.

inline constexpr std::size_t kMostFloatSnapshots = 512;

/// Up to this many bytes a snapshot of floats is read 8 at a time. Longer vectors would be part
/// empty.
inline constexpr std::size_t kWidestNarrow = 96;

/// What is found of a block on its own takes up to so many vectors.
inline constexpr std::size_t kMostVectorsPerDiagonal = 19;

/// Longer snapshots are copied block by block, since a block's values would lie too far apart.
inline constexpr std::size_t kWidestInPlace = 256;

inline std::size_t block_copy_bytes(std::size_t snapshots, std::size_t vector_bytes) {
  return snapshots * vector_bytes + 2 * vector_bytes;
}

// Integers.

/// Shuffles are cheap within 16 bytes of a vector, so snapshots are read in such pieces.
inline constexpr std::size_t kPieceBytes = 16;

/// A sensor's planes of 16-bit values, in the order in which they stream through the cache.
enum Plane : std::size_t {
  kQ,
  kI,               ///< or the real sample
  kSum,             ///< I + Q, or the same of their low bytes
  kDifference,      ///< I - Q, likewise
  kHighSum,         ///< of their high bytes
  kHighDifference,  ///< likewise
  kLow = kQ,        ///< a real sample's low byte
  kHigh = kSum,     ///< and its high byte
};

constexpr std::size_t plane_length(bool complex) { return complex ? 512 : 1024; }

/// In values. Only 16-bit samples are ever split into bytes.
constexpr std::size_t sensor_stride(std::size_t component_bytes, bool complex) {
  const std::size_t planes = (complex ? 2 : 1) * (component_bytes == 1 ? 2 : 3);
  return planes * plane_length(complex) + kLineBytes / sizeof(std::int16_t);
}

}  // namespace vernier::kernels
