#include "accumulate/chunker.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "accumulate/formats.h"
#include "accumulate/kernels.h"
#include "accumulate/peak.h"

namespace vernier {
namespace {

using kernels::Chunk;
using kernels::kSlack;

// Sums move to double after each chunk. 256 products of 8-bit samples still fit a float exactly.
constexpr std::size_t kChunkSnapshots = 256;

// A product of 16-bit samples is exact only in a double.
bool needs_double(SampleFormat format) {
  return visit_component(format,
                         [](auto stored) { return sizeof stored == 2 || sizeof stored == 8; });
}

// Long snapshots are spaced an odd number of cache lines apart, or they would share a few sets.
std::size_t stride_for(std::size_t width) {
  constexpr std::size_t kLine = 16;
  return width < 4 * kLine ? width : ((width + kLine - 1) / kLine | 1U) * kLine;
}

// Outside this range, products of floats overflow or lose digits.
bool safe_in_float(float peak) { return peak == 0 || (peak > 1e-15F && peak < 1e17F); }

template <class Real>
std::uint64_t count_reaching(const Chunk<Real>& chunk, std::size_t column, double level) {
  std::uint64_t count = 0;
  for (std::size_t t = 0; t < chunk.snapshots; ++t) {
    count += std::abs(chunk.values[t * chunk.stride + column]) >= level ? 1 : 0;
  }
  return count;
}

template <class Real>
void add_chunk(const Chunk<Real>& chunk, WindowSums& sums) {
  const std::size_t row = chunk.width + kSlack;
  const auto scratch = std::make_unique_for_overwrite<Real[]>((kernels::kPanelRows + 2) * row);
  Real* totals = scratch.get();
  Real* peaks = totals + row;
  kernels::measure_columns(chunk, totals, peaks);
  if constexpr (std::is_same_v<Real, float>) {
    if (!std::all_of(peaks, peaks + chunk.width, safe_in_float)) {
      const std::vector<double> wide(chunk.values,
                                     chunk.values + chunk.snapshots * chunk.stride + kSlack);
      add_chunk(Chunk<double>{wide.data(), chunk.snapshots, chunk.width, chunk.stride}, sums);
      return;
    }
  }
  const bool real = is_real(sums.format);
  kernels::add_products(chunk, real, peaks + row, sums.pairs.data());

  for (std::size_t column = 0; column < chunk.width; ++column) {
    ChannelSums& channel = sums.channels[real ? column : column / 2];
    const double total = totals[column];
    channel.sum += real || column % 2 == 0 ? std::complex(total, 0.0) : std::complex(0.0, total);
    const double rail = rail_of(peaks[column], sums.format);
    if (rail > 0 && rail >= rail_of(channel.peak, sums.format)) {
      note_peak(channel, sums.format, peaks[column], count_reaching(chunk, column, rail));
    }
  }
  sums.count += chunk.snapshots;
}

}  // namespace

Chunker::Chunker(std::size_t sensors, SampleFormat format)
    : sums_(sensors, format), width_(sensors * components_of(format)), stride_(stride_for(width_)) {
  if (needs_double(format)) chunk_ = AlignedVector<double>();
  std::visit([&](auto& values) { values.resize(kChunkSnapshots * stride_ + kSlack); }, chunk_);
}

Chunker::State Chunker::state() const {
  State state{sums_, {}};
  const auto store_as = [&]<class Stored>(Stored stored, const auto& values) {
    const auto bytes = std::as_bytes(std::span(&stored, 1));
    for (std::size_t i = 0; i < waiting_ * width_; ++i) {
      const double value = values[i / width_ * stride_ + i % width_];
      stored = static_cast<Stored>(value * Scale<Stored>::kFullScale + Scale<Stored>::kZero);
      state.waiting.insert(state.waiting.end(), bytes.begin(), bytes.end());
    }
  };
  visit_component(sums_.format, [&](auto stored) {
    std::visit([&](const auto& values) { store_as(stored, values); }, chunk_);
  });
  return state;
}

void Chunker::restore(State state) {
  sums_ = std::move(state.sums);
  add(state.waiting);
}

void Chunker::add(std::span<const std::byte> samples) {
  const std::size_t snapshot_bytes = sums_.channels.size() * sample_bytes(sums_.format);
  while (!samples.empty()) {
    const std::size_t room = stride_ == width_ ? kChunkSnapshots - waiting_ : 1;
    const std::size_t count = std::min(room, samples.size() / snapshot_bytes);
    std::visit(
        [&](auto& values) {
          kernels::decode(sums_.format, samples.data(), count * width_,
                          values.data() + waiting_ * stride_);
        },
        chunk_);
    samples = samples.subspan(count * snapshot_bytes);
    waiting_ += count;
    if (waiting_ == kChunkSnapshots) {
      add_waiting_to(sums_);
      waiting_ = 0;
    }
  }
}

WindowSums Chunker::sums() const {
  WindowSums all = sums_;
  add_waiting_to(all);
  return all;
}

WindowSums Chunker::take() {
  add_waiting_to(sums_);
  waiting_ = 0;
  return std::exchange(sums_, WindowSums(sums_.channels.size(), sums_.format));
}

void Chunker::add_waiting_to(WindowSums& sums) const {
  if (waiting_ == 0) return;
  std::visit(
      [&]<class Real>(const AlignedVector<Real>& values) {
        add_chunk(Chunk<Real>{values.data(), waiting_, width_, stride_}, sums);
      },
      chunk_);
}

std::size_t Chunker::memory_bytes(std::size_t sensors, SampleFormat format) {
  const std::size_t value_bytes = needs_double(format) ? sizeof(double) : sizeof(float);
  return sums_bytes(sensors) +
         kChunkSnapshots * stride_for(sensors * components_of(format)) * value_bytes;
}

double rounding_of(SampleFormat format) {
  return format == SampleFormat::kCf32 || format == SampleFormat::kRf32 ? 1e-6 : 1e-13;
}

std::size_t sums_bytes(std::size_t sensors) {
  return sizeof(WindowSums) + sensors * sizeof(ChannelSums) +
         sensors * (sensors + 1) / 2 * sizeof(std::complex<double>);
}

}  // namespace vernier
