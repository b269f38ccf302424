// Adds a chunk of floating-point snapshots.
#include <algorithm>
#include <vector>

#include "accumulate/kernels.h"
#include "accumulate/peak.h"
#include "numeric/targets.h"

// Highway includes this file again for each instruction set, in a namespace of its own.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "accumulate/kernels/floats.cpp"
#include <hwy/foreach_target.h>

#include "accumulate/kernels/lanes-inl.h"
#if HWY_TARGET != HWY_SCALAR
#include "accumulate/kernels/diagonal-inl.h"
#include "accumulate/kernels/rectangle-inl.h"
#endif

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

void add_any_floats(const Chunk& chunk, WindowSums& sums) { add_plainly(chunk, sums); }

#else

using Floats = Tag<float>;
using EightFloats = hn::CappedTag<float, 8>;
using Doubles = Tag<double>;

// Counts the samples at each column's peak, in the laps that reach a peak that is `wanted`.
template <class D>
auto count_peaks(const Blocks<D>& blocks, std::size_t block, const Diagonal<D>& found,
                 hn::Vec<D> wanted) {
  const D d;
  const hn::RebindToSigned<D> counter;
  auto count = hn::Zero(counter);
  for (std::size_t first = 0; first < blocks.snapshots; first += kLap) {
    if (hn::AllFalse(d, hn::Eq(hn::Load(d, found.peaks_by_lap[first / kLap].data()), wanted)))
      continue;
    const std::byte* at = blocks.start_of(block) + first * blocks.time_step;
#pragma GCC unroll 4
    for (std::size_t left = std::min(kLap, blocks.snapshots - first); left > 0;
         --left, at += blocks.time_step) {
      const auto is_peak = hn::VecFromMask(d, hn::Eq(hn::Abs(blocks.load(at)), wanted));
      count = hn::Sub(count, hn::BitCast(counter, is_peak));
    }
  }
  std::array<hn::TFromD<decltype(counter)>, Blocks<D>::kSide> counts;
  hn::StoreU(count, counter, counts.data());
  return counts;
}

template <class D>
void add_levels(const Blocks<D>& blocks, std::size_t block, const Diagonal<D>& found,
                WindowSums& sums) {
  const std::size_t shift = blocks.complex ? 1 : 0;
  const std::size_t columns = blocks.columns_in(block);
  ChannelSums* channels = &sums.channels[block * blocks.kSide >> shift];
  typename Diagonal<D>::Lanes records;  // peaks that equal or beat the channel's; else -1
  records.fill(-1);
  bool any_record = false;
  for (std::size_t lane = 0; lane < columns; ++lane) {
    ChannelSums& channel = channels[lane >> shift];
    reinterpret_cast<double*>(&channel.sum)[lane & shift] += found.sums[lane];
    if (found.peaks[lane] < channel.peak || found.peaks[lane] == 0) continue;
    records[lane] = found.peaks[lane];
    any_record = true;
  }
  if (!any_record) return;
  const auto counts = count_peaks(blocks, block, found, hn::LoadU(D(), records.data()));
  for (std::size_t lane = 0; lane < columns; ++lane) {
    if (records[lane] > 0)
      note_peak(channels[lane >> shift], sums.format, records[lane], counts[lane]);
  }
}

// Outside this range, products of floats overflow or lose digits.
template <class D>
bool within_range(const Diagonal<D>& found, std::size_t columns) {
  return std::is_same_v<hn::TFromD<D>, double> ||
         std::all_of(found.peaks.begin(), found.peaks.begin() + columns,
                     [](float peak) { return peak == 0 || (peak > 1e-15F && peak < 1e17F); });
}

// Adds nothing, and returns false, if the samples need a double's range.
template <class D>
bool add_blocks(const Chunk& chunk, WindowSums& sums) {
  const std::size_t width = sums.channels.size() * components_of(sums.format);
  const std::size_t snapshot_bytes = width * sizeof(hn::TFromD<D>);
  Blocks<D> blocks{chunk.stored,    Blocks<D>::kBytes,     snapshot_bytes,   width,
                   chunk.snapshots, !is_real(sums.format), sums.pairs.data()};
  const std::size_t count = blocks.count();
  const bool copied = snapshot_bytes > kWidestInPlace;
  const std::size_t copy_step = copied ? block_copy_bytes(chunk.snapshots, blocks.kBytes) : 0;
  static_assert(sizeof(Diagonal<D>) <= kMostVectorsPerDiagonal * Blocks<D>::kBytes);
  auto* diagonals = reinterpret_cast<Diagonal<D>*>(chunk.room + count * copy_step);
  find_diagonals(blocks, chunk.room, copy_step, diagonals);
  for (std::size_t block = 0; block < count; ++block) {
    if (!within_range(diagonals[block], blocks.columns_in(block))) return false;
  }
  if (copied) {
    blocks.first = chunk.room;
    blocks.block_step = copy_step;
    blocks.time_step = blocks.kBytes;
  }
  for_each_row(hwy::DivCeil(count, kBand), chunk.parallel_for, [&](std::size_t band) HWY_ATTR {
    const std::size_t bottom = std::min(count, (band + 1) * kBand);
    for (std::size_t block = band * kBand; block < bottom; ++block) {
      add_levels(blocks, block, diagonals[block], sums);
      add_diagonal(blocks, block, diagonals[block]);
    }
    add_rectangles(blocks, band * kBand, bottom);
  });
  return true;
}

void add_as_doubles(const Chunk& chunk, WindowSums& sums) {
  const std::size_t sensors = sums.channels.size();
  const SampleFormat wide = is_real(sums.format) ? SampleFormat::kRf64 : SampleFormat::kCf64;
  std::vector<double> values(readable_bytes(sensors, wide) / sizeof(double));
  decode(sums.format, chunk.stored, chunk.snapshots * sensors * components_of(wide), values.data());
  const Workspace workspace(sensors, wide);
  add_blocks<Doubles>({reinterpret_cast<const std::byte*>(values.data()), chunk.snapshots,
                       workspace.start(), chunk.parallel_for},
                      sums);
}

void add_any_floats(const Chunk& chunk, WindowSums& sums) {
  if (component_bytes(sums.format) == sizeof(double)) {
    add_blocks<Doubles>(chunk, sums);
    return;
  }
  const bool narrow = sums.channels.size() * sample_bytes(sums.format) <= kWidestNarrow;
  // NOLINTNEXTLINE(misc-redundant-expression): they differ on AVX-512
  const auto add = narrow ? add_blocks<EightFloats> : add_blocks<Floats>;
  if (!add(chunk, sums)) add_as_doubles(chunk, sums);
}

#endif

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vernier::kernels {

HWY_EXPORT(add_any_floats);

void add_floats(const Chunk& chunk, WindowSums& sums) {
  HWY_DYNAMIC_DISPATCH(add_any_floats)(chunk, sums);
}

}  // namespace vernier::kernels
#endif
