// A block times those before it: each of its columns is broadcast against up to three vectors.
#if defined(VERNIER_KERNELS_RECTANGLE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VERNIER_KERNELS_RECTANGLE_INL_H
#undef VERNIER_KERNELS_RECTANGLE_INL_H
#else
#define VERNIER_KERNELS_RECTANGLE_INL_H
#endif

#include <hwy/cache_control.h>

#include <array>

#include "accumulate/kernels/blocks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {

/// Eight broadcasts for a single vector would wait on the loads, so they are then done in twos.
/// Rows 2i and 2i + 1 of the sums are left with their lanes mixed.
template <std::size_t kRows, class D>
inline constexpr bool kInTwos = kRows == 8 && sizeof(hn::TFromD<D>) == 4;

template <std::size_t kRows, std::size_t kVectors, class D>
HWY_INLINE void multiply_snapshot(const std::byte* rows, const hn::Vec<D>* y, hn::Vec<D>* sums) {
  if constexpr (kInTwos<kRows, D>) {
    const auto swapped = hn::Reverse2(D(), y[0]);
    for (std::size_t i = 0; i < kRows; i += 2) {
      const auto two = hn::BitCast(D(), Blocks<hn::Repartition<double, D>>::broadcast(rows, i / 2));
      accumulate(sums[i], two, y[0]);
      accumulate(sums[i + 1], two, swapped);
    }
  } else {
    for (std::size_t i = 0; i < kRows; ++i) {
      const auto x = Blocks<D>::broadcast(rows, i);
      for (std::size_t j = 0; j < kVectors; ++j) accumulate(sums[i * kVectors + j], x, y[j]);
    }
  }
}

/// Adds to `totals` the products of kRows values with kVectors vectors, over one run of snapshots.
/// It takes eight sums in flight to hide the latency of a multiply-add, so a small tile has several
/// sets of sums, which take turns.
template <std::size_t kRows, std::size_t kVectors, class D>
HWY_INLINE void multiply_run(const Blocks<D>& blocks, const std::byte* rows,
                             const std::byte* columns, std::size_t count,
                             hn::Vec<D>* HWY_RESTRICT totals) {
  constexpr std::size_t kCells = kRows * kVectors;
  constexpr std::size_t kSets = hwy::DivCeil(std::size_t{8}, kCells);
  constexpr std::size_t kUnroll = std::max<std::size_t>(kSets, 2);
  hn::Vec<D> sums[kSets * kCells];
  for (auto& sum : sums) sum = hn::Zero(D());
  std::size_t at = 0;
  const auto take = [&](std::size_t set) HWY_ATTR __attribute__((always_inline)) {
    hn::Vec<D> y[kVectors];
    for (std::size_t j = 0; j < kVectors; ++j)
      y[j] = in_register(blocks.load(columns + j * blocks.block_step + at));
    multiply_snapshot<kRows, kVectors, D>(rows + at, y, sums + set * kCells);
    at += blocks.time_step;
    asm("" : "+r"(at));  // one index for all four streams
  };
  const std::size_t end = count * blocks.time_step;
  const std::size_t whole = count / kUnroll * kUnroll * blocks.time_step;
  while (at < whole) {
#pragma GCC unroll 4
    for (std::size_t turn = 0; turn < kUnroll; ++turn) take(turn % kSets);
  }
  while (at < end) take(0);
#pragma GCC unroll 12
  for (std::size_t k = 0; k < kSets * kCells; ++k)
    totals[k % kCells] = hn::Add(totals[k % kCells], sums[k]);
}

/// Adds a vector's lanes to as many doubles.
template <class D>
HWY_INLINE void add_to_doubles(hn::Vec<D> v, double* to) {
  const hn::Repartition<double, D> wide;
  const auto add = [&](hn::Vec<decltype(wide)> part, double* at)
                       HWY_ATTR { hn::StoreU(hn::Add(hn::LoadU(wide, at), part), wide, at); };
  if constexpr (std::is_same_v<hn::TFromD<D>, double>) {
    add(v, to);
  } else {
    const hn::Half<D> half;
    add(hn::PromoteTo(wide, hn::LowerHalf(half, v)), to);
    add(hn::PromoteTo(wide, hn::UpperHalf(half, v)), to + hn::Lanes(wide));
  }
}

/// Adds one vector of a row of the real product, with that of the next row if they are I and Q.
template <class D>
HWY_INLINE void add_to_pairs(const Blocks<D>& blocks, std::size_t row, std::size_t block,
                             const hn::Vec<D>* products, std::size_t next_row) {
  const D d;
  if (blocks.complex) {
    // (a + ib)(c - id) = (ac + bd) + i(bc - ad)
    const auto ac_ad = products[0], bd_bc = hn::Reverse2(d, products[next_row]);
    add_to_doubles<D>(hn::Add(hn::OddEven(hn::Neg(ac_ad), ac_ad), bd_bc),
                      reinterpret_cast<double*>(blocks.pairs_of(row) + block * blocks.kSide / 2));
    return;
  }
  std::complex<double>* pairs = blocks.pairs_of(row) + block * blocks.kSide;
  if constexpr (Blocks<D>::kBytes == 32) {
    // With zeros between them for the imaginary parts.
    const auto lower = hn::InterleaveLower(d, products[0], hn::Zero(d));
    const auto upper = hn::InterleaveUpper(d, products[0], hn::Zero(d));
    add_to_doubles<D>(hn::ConcatLowerLower(d, upper, lower), reinterpret_cast<double*>(pairs));
    add_to_doubles<D>(hn::ConcatUpperUpper(d, upper, lower),
                      reinterpret_cast<double*>(pairs + blocks.kSide / 2));
  } else {
    std::array<hn::TFromD<D>, Blocks<D>::kSide> values;
    hn::StoreU(products[0], d, values.data());
    for (const double value : values) *pairs++ += value;
  }
}

/// Adds the products of block `down` with kVectors blocks from `across`, kRows columns at a time.
template <std::size_t kRows, std::size_t kVectors, class D>
HWY_NOINLINE void add_rectangle(const Blocks<D> blocks, std::size_t down, std::size_t across) {
  constexpr std::size_t kSide = Blocks<D>::kSide;
  const std::size_t rows = blocks.columns_in(down);
  const std::size_t parts = blocks.complex ? 2 : 1;
  hn::Vec<D> totals[kSide * kVectors];
#pragma GCC unroll 48
  for (auto& total : totals) total = in_register(hn::Zero(D()));
  for (std::size_t done = 0, row_due = 0; done < blocks.snapshots; done += kRun, row_due += parts) {
    // The sums of a wide array are far from the core, so each run sends for a row of them.
    if (blocks.width > 128 && row_due < rows) {
      const std::complex<double>* pairs =
          blocks.pairs_of(down * kSide + row_due) + across * kSide / parts;
      for (std::size_t i = 0; i <= kVectors * kSide / parts; i += kLineBytes / sizeof *pairs)
        hwy::Prefetch(pairs + i);
    }
    const std::size_t offset = done * blocks.time_step;
    for (std::size_t row = 0; row < rows; row += kRows) {
      multiply_run<kRows, kVectors>(
          blocks, blocks.start_of(down) + offset + row * sizeof(hn::TFromD<D>),
          blocks.start_of(across) + offset, std::min(kRun, blocks.snapshots - done),
          totals + row * kVectors);
    }
  }
  for (std::size_t row = 0; kInTwos<kRows, D> && row < rows; row += 2) {
    const auto straight = totals[row], crossed = hn::Reverse2(D(), totals[row + 1]);
    totals[row] = hn::OddEven(crossed, straight);
    totals[row + 1] = hn::OddEven(straight, crossed);
  }
  for (std::size_t row = 0; row < rows; row += parts) {
    for (std::size_t j = 0; j < kVectors; ++j) {
      add_to_pairs(blocks, down * kSide + row, across + j, totals + row * kVectors + j, kVectors);
    }
  }
}

/// Twelve sums fill AVX2's registers.
template <std::size_t kVectors, class D>
void add_rectangle(const Blocks<D>& blocks, std::size_t down, std::size_t across) {
  constexpr std::size_t kSide = Blocks<D>::kSide;
  const std::size_t rows = blocks.columns_in(down);
  if (rows <= 2) return add_rectangle<2, kVectors>(blocks, down, across);
  if constexpr (kSide >= 8 && kVectors == 1) {
    if (rows > 4) return add_rectangle<8, kVectors>(blocks, down, across);
  }
  if constexpr (kSide >= 4) add_rectangle<4, kVectors>(blocks, down, across);
}

/// So many blocks stay in the second cache, while those before them pass by once.
inline constexpr std::size_t kBand = 6;

/// Of the blocks [top, bottom), each with all before it.
template <class D>
void add_rectangles(const Blocks<D>& blocks, std::size_t top, std::size_t bottom) {
  std::size_t shared = 0;
  for (; shared + 3 < top; shared += 3) {
    for (std::size_t down = top; down < bottom; ++down) add_rectangle<3>(blocks, down, shared);
  }
  for (std::size_t down = top; down < bottom; ++down) {
    std::size_t across = shared;
    for (; down - across >= 3 && down - across != 4; across += 3)
      add_rectangle<3>(blocks, down, across);
    for (; down - across >= 2; across += 2) add_rectangle<2>(blocks, down, across);
    if (across < down) add_rectangle<1>(blocks, down, across);
  }
}

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
