#include "accumulate/kernels/chunk.h"

#include <cmath>
#include <span>
#include <vector>

#include "accumulate/kernels.h"
#include "accumulate/kernels/layout.h"
#include "accumulate/peak.h"

namespace vernier::kernels {
namespace {

// Below this, a chunk takes too little time to pay for waking other threads.
constexpr std::size_t kLeastComponentsToSpread = 256;

std::size_t longest_load(std::size_t snapshot_bytes, SampleFormat format) {
  if (is_integer(format)) return kPieceBytes;
  const bool narrow = component_bytes(format) == sizeof(float) && snapshot_bytes <= kWidestNarrow;
  return narrow ? 8 * sizeof(float) : kLineBytes;
}

}  // namespace

void add_plainly(const Chunk& chunk, WindowSums& sums) {
  const std::size_t parts = components_of(sums.format);
  std::vector<std::complex<double>> x(sums.channels.size());
  const std::byte* stored = chunk.stored;
  for (std::size_t t = 0; t < chunk.snapshots; ++t) {
    std::complex<double>* pair = sums.pairs.data();
    for (std::size_t i = 0; i < x.size(); ++i, stored += sample_bytes(sums.format)) {
      auto* components = reinterpret_cast<double*>(&x[i]);
      decode(sums.format, stored, parts, components);
      for (std::size_t j = 0; j <= i; ++j) *pair++ += x[i] * std::conj(x[j]);
      sums.channels[i].sum += x[i];
      for (const double value : std::span(components, parts)) {
        if (value != 0) note_peak(sums.channels[i], sums.format, std::abs(value), 1);
      }
    }
  }
}

// Enough to pay for moving the sums to double. A real pair has a quarter of the products.
std::size_t chunk_snapshots(SampleFormat format) {
  if (is_integer(format)) return plane_length(!is_real(format));
  return is_real(format) ? kMostFloatSnapshots : kMostFloatSnapshots / 2;
}

std::size_t readable_bytes(std::size_t sensors, SampleFormat format) {
  const std::size_t snapshot_bytes = sensors * sample_bytes(format);
  const std::size_t load = longest_load(snapshot_bytes, format);
  return chunk_snapshots(format) * snapshot_bytes + (snapshot_bytes % load == 0 ? 0 : load);
}

Workspace::Workspace(std::size_t sensors, SampleFormat format)
    : room_(std::make_unique_for_overwrite<std::byte[]>(bytes(sensors, format))) {}

std::size_t Workspace::bytes(std::size_t sensors, SampleFormat format) {
  const std::size_t snapshot_bytes = sensors * sample_bytes(format);
  if (is_integer(format)) {
    // The last piece of a snapshot may fill planes for sensors that do not exist.
    const std::size_t filled = sensors + kPieceBytes / sample_bytes(format);
    return kLineBytes +
           filled * sensor_stride(component_bytes(format), !is_real(format)) * sizeof(std::int16_t);
  }
  const std::size_t copy =
      snapshot_bytes > kWidestInPlace ? block_copy_bytes(chunk_snapshots(format), kLineBytes) : 0;
  return kLineBytes +
         (snapshot_bytes / kLineBytes + 1) * (copy + kMostVectorsPerDiagonal * kLineBytes);
}

std::byte* Workspace::start() const {
  return room_.get() + -reinterpret_cast<std::uintptr_t>(room_.get()) % kLineBytes;
}

void add_chunk(const std::byte* stored, std::size_t snapshots, const Workspace& workspace,
               const ParallelFor& parallel_for, WindowSums& sums) {
  const bool wide = sums.channels.size() * components_of(sums.format) >= kLeastComponentsToSpread;
  const bool spread = parallel_for && wide && 2 * snapshots >= chunk_snapshots(sums.format);
  const Chunk chunk{stored, snapshots, workspace.start(), spread ? &parallel_for : nullptr};
  (is_integer(sums.format) ? add_integers : add_floats)(chunk, sums);
  sums.count += snapshots;
}

}  // namespace vernier::kernels
