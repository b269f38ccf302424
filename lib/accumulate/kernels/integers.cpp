// Adds a chunk of integer snapshots, exactly.
#include <algorithm>

#include "accumulate/peak.h"
#include "numeric/targets.h"

// Highway includes this file again for each instruction set, in a namespace of its own.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "accumulate/kernels/integers.cpp"
#include <hwy/foreach_target.h>

#include "accumulate/kernels/lanes-inl.h"
#if HWY_TARGET != HWY_SCALAR
#include "accumulate/kernels/survey-inl.h"
#include "accumulate/kernels/tile-inl.h"
#endif

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

void add_any_integers(const Chunk& chunk, WindowSums& sums) { add_plainly(chunk, sums); }

#else

constexpr std::size_t kTileRows = 4;

// A square of this many sensors fits the second cache.
constexpr std::size_t kBand = 24;

// The pairs of the sensors [top, bottom) with those before them and with one another. A tile's rows
// stay in the first cache while the columns pass by.
template <bool kSplit, class Stretch>
void add_band(const Stretch& planes, std::size_t top, std::size_t bottom,
              std::complex<double>* pairs) {
  for (std::size_t left = 0; left < bottom; left += kBand) {
    for (std::size_t row = top; row < bottom; row += kTileRows) {
      const std::size_t right = std::min(left + kBand, row);
      std::size_t column = left;
      for (; column + 3 <= right && column + 4 != right; column += 3)
        add_tile<Shape<kTileRows, 3>, kSplit>(planes, row, column, pairs);
      for (; column + 2 <= right; column += 2)
        add_tile<Shape<kTileRows, 2>, kSplit>(planes, row, column, pairs);
      if (column < right) add_tile<Shape<kTileRows, 1>, kSplit>(planes, row, column, pairs);
    }
  }
  for (std::size_t row = top; row < bottom; row += kTileRows) {
    add_tile<Shape<kTileRows, kTileRows, true>, kSplit>(planes, row, row, pairs);
  }
}

template <bool kSplit, class Stretch>
void add_products(const Stretch& planes, const ParallelFor* parallel_for,
                  std::complex<double>* pairs) {
  // Sensors that do not fill a tile come first, where rows are shortest.
  const std::size_t odd = planes.sensors % kTileRows;
  if (odd == 1) add_tile<Shape<1, 1, true>, kSplit>(planes, 0, 0, pairs);
  if (odd == 2) add_tile<Shape<2, 2, true>, kSplit>(planes, 0, 0, pairs);
  if (odd == 3) add_tile<Shape<3, 3, true>, kSplit>(planes, 0, 0, pairs);
  for_each_row(hwy::DivCeil(planes.sensors - odd, kBand), parallel_for,
               [&](std::size_t band) HWY_ATTR {
                 const std::size_t top = odd + band * kBand;
                 add_band<kSplit>(planes, top, std::min(top + kBand, planes.sensors), pairs);
               });
}

template <class Stored, bool kComplex>
void add_stretch(const Planes<Stored, kComplex>& planes, const ParallelFor* parallel_for,
                 WindowSums& sums) {
  constexpr double kStep = Planes<Stored, kComplex>::kStep;
  bool quiet = true;
  std::size_t unsplit = 0;  // sensors, from the first
  for (std::size_t sensor = 0; sensor < planes.sensors; ++sensor) {
    unsplit += quiet ? 1 : 0;
    const Survey found =
        quiet ? survey<false>(planes, sensor) : survey<(sizeof(Stored) > 1)>(planes, sensor);
    quiet &= found.quiet;
    ChannelSums& channel = sums.channels[sensor];
    channel.sum += kStep * found.sum;
    const double rail = std::min(kStep * found.peak, Scale<Stored>::kClipLevel);
    if (rail > 0 && rail >= std::min(channel.peak, Scale<Stored>::kClipLevel)) {
      note_peak(channel, sums.format, kStep * found.peak,
                count_reaching(planes, sensor, static_cast<std::int16_t>(rail / kStep)));
    }
  }
  if (quiet) return add_products<false>(planes, parallel_for, sums.pairs.data());
  if constexpr (sizeof(Stored) > 1) {
    for (std::size_t sensor = 0; sensor < unsplit; ++sensor) split(planes, sensor);
    add_products<true>(planes, parallel_for, sums.pairs.data());
  }
}

template <class Stored, bool kComplex>
void add_stretches(const Chunk& chunk, WindowSums& sums) {
  using Stretch = Planes<Stored, kComplex>;
  const std::size_t sensors = sums.channels.size();
  for (std::size_t done = 0; done < chunk.snapshots; done += Stretch::kMostSnapshots) {
    const Stretch planes{reinterpret_cast<std::int16_t*>(chunk.room), sensors,
                         std::min(Stretch::kMostSnapshots, chunk.snapshots - done)};
    transpose(chunk.stored + done * sensors * Stretch::kParts * sizeof(Stored), planes);
    add_stretch(planes, chunk.parallel_for, sums);
  }
}

void add_any_integers(const Chunk& chunk, WindowSums& sums) {
  if (sums.format == SampleFormat::kCi16) add_stretches<std::int16_t, true>(chunk, sums);
  if (sums.format == SampleFormat::kRi16) add_stretches<std::int16_t, false>(chunk, sums);
  if (sums.format == SampleFormat::kCi8) add_stretches<std::int8_t, true>(chunk, sums);
  if (sums.format == SampleFormat::kCu8) add_stretches<std::uint8_t, true>(chunk, sums);
}

#endif

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vernier::kernels {

HWY_EXPORT(add_any_integers);

void add_integers(const Chunk& chunk, WindowSums& sums) {
  HWY_DYNAMIC_DISPATCH(add_any_integers)(chunk, sums);
}

}  // namespace vernier::kernels
#endif
