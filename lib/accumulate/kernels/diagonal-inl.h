// A block times itself. Pairing a vector with its own rotations gives that triangle in half the
// products of the square. The same pass finds each column's sum and peak.
#if defined(VERNIER_KERNELS_DIAGONAL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VERNIER_KERNELS_DIAGONAL_INL_H
#undef VERNIER_KERNELS_DIAGONAL_INL_H
#else
#define VERNIER_KERNELS_DIAGONAL_INL_H
#endif

#include <hwy/cache_control.h>

#include <array>
#include <utility>

#include "accumulate/kernels/blocks-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {

template <class D>
struct Rotations {
  static constexpr std::size_t kSide = hn::MaxLanes(D());
  static constexpr std::size_t kCount = kSide / 2 + 1;

  // AVX2 is slow to rotate across the halves of a vector, so there each half turns on its own.
  static constexpr bool kByHalves = kSide == 8 && sizeof(hn::TFromD<D>) == 4;

  /// With kLowerHalf, only the products within that half are needed.
  template <bool kLowerHalf>
  static HWY_INLINE void multiply_add(hn::Vec<D> x, hn::Vec<D>* sums) {
    const D d;
    accumulate(sums[0], x, x);
    if constexpr (kByHalves) {
      const auto crossed = hn::SwapAdjacentBlocks(x), once = hn::Shuffle0321(x);
      accumulate(sums[1], x, once);
      if constexpr (!kLowerHalf) accumulate(sums[3], crossed, once);
      const auto twice = hn::Shuffle1032(x);
      accumulate(sums[2], x, twice);
      if constexpr (!kLowerHalf) accumulate(sums[4], crossed, hn::ConcatUpperLower(d, twice, x));
    } else {
      const hn::RebindToSigned<D> index;
      for (std::size_t k = 1; k < kCount; ++k) {
        const auto from = hn::And(hn::Iota(index, k), hn::Set(index, kSide - 1));
        sums[k] = hn::MulAdd(x, hn::TableLookupLanes(x, hn::IndicesFromVec(d, from)), sums[k]);
      }
    }
  }

  /// The two columns that meet in this lane of sum k.
  static constexpr std::pair<std::size_t, std::size_t> factors(std::size_t k, std::size_t lane) {
    if (!kByHalves) return {lane, (lane + k) % kSide};
    const std::size_t turns = k < 3 ? k : k == 3 ? 1 : lane / 4 * 2;
    return {k < 3 ? lane : lane ^ 4U, lane / 4 * 4 + (lane + turns) % 4};
  }

  /// For two columns, where among the sums' lanes their product stands.
  static constexpr auto places() {
    std::array<std::array<std::uint8_t, kSide>, kSide> places{};
    for (std::size_t place = 0; place < kCount * kSide; ++place) {
      const auto [i, j] = factors(place / kSide, place % kSide);
      places[i][j] = places[j][i] = place;
    }
    return places;
  }
};

/// Odd and even snapshots have their own sums, so that none waits for the last: two runs at a time.
inline constexpr std::size_t kLap = 2 * kRun;

template <class D>
struct Diagonal {
  using Real = hn::TFromD<D>;
  using Lanes = std::array<Real, hn::MaxLanes(D())>;

  std::array<Real, Rotations<D>::kCount * hn::MaxLanes(D())> products;
  Lanes sums;
  Lanes peaks;
  std::array<Lanes, kMostFloatSnapshots / kLap> peaks_by_lap;
};

enum class Pass { kWhole, kLowerHalf, kCopying };

/// Takes in one lap of a block. kCopying also writes the block to `copy`, a vector after another.
template <Pass kPass, class D>
HWY_INLINE void run_lap(const Blocks<D>& blocks, std::size_t block, std::size_t lap,
                        std::byte* copy, Diagonal<D>& found) {
  using Real = hn::TFromD<D>;
  constexpr std::size_t kCount = Rotations<D>::kCount;
  const D d;
  const std::size_t step = blocks.time_step;
  const std::byte* at = blocks.start_of(block) + lap * kLap * step;
  Real* copied = reinterpret_cast<Real*>(copy) + lap * kLap * hn::Lanes(d);
  hn::Vec<D> even[kCount], odd[kCount], even_sum = hn::Zero(d), odd_sum = even_sum, peak = even_sum;
  for (std::size_t k = 0; k < kCount; ++k) even[k] = odd[k] = hn::Zero(d);
  const auto take = [&](hn::Vec<D>* products, hn::Vec<D>& sum) HWY_ATTR {
    const auto x = in_register(blocks.load(at));
    if constexpr (kPass == Pass::kCopying) {
      hwy::Prefetch(at + kLineBytes);
      hn::Store(x, d, std::exchange(copied, copied + hn::Lanes(d)));
    }
    at += step;
    sum = in_register(hn::Add(sum, x));
    peak = in_register(hn::Max(peak, hn::Abs(x)));
    Rotations<D>::template multiply_add<kPass == Pass::kLowerHalf>(x, products);
  };
  const std::size_t count = std::min(kLap, blocks.snapshots - lap * kLap);
  for (std::size_t left = count / 2; left > 0; --left) {
    take(even, even_sum);
    take(odd, odd_sum);
  }
  if (count % 2 == 1) take(even, even_sum);

  const auto so_far = [&](const Real* total)
                          HWY_ATTR { return lap == 0 ? hn::Zero(d) : hn::Load(d, total); };
#pragma GCC unroll 9
  for (std::size_t k = 0; k < kCount; ++k) {
    Real* total = &found.products[k * hn::Lanes(d)];
    hn::Store(hn::Add(so_far(total), hn::Add(even[k], odd[k])), d, total);
  }
  hn::Store(hn::Add(so_far(found.sums.data()), hn::Add(even_sum, odd_sum)), d, found.sums.data());
  hn::Store(hn::Max(so_far(found.peaks.data()), peak), d, found.peaks.data());
  hn::Store(peak, d, found.peaks_by_lap[lap].data());
}

/// Lap by lap, so that the snapshots are read while they are in the cache. With a `copy_step`,
/// the blocks are copied to `copies`, so many bytes apart.
template <class D>
HWY_NOINLINE void find_diagonals(const Blocks<D> blocks, std::byte* copies, std::size_t copy_step,
                                 Diagonal<D>* found) {
  for (std::size_t lap = 0; lap * kLap < blocks.snapshots; ++lap) {
    for (std::size_t block = 0; block < blocks.count(); ++block) {
      if (copy_step != 0) {
        run_lap<Pass::kCopying>(blocks, block, lap, copies + block * copy_step, found[block]);
      } else if (Rotations<D>::kByHalves && 2 * blocks.columns_in(block) <= blocks.kSide) {
        run_lap<Pass::kLowerHalf>(blocks, block, lap, copies, found[block]);
      } else {
        run_lap<Pass::kWhole>(blocks, block, lap, copies, found[block]);
      }
    }
  }
}

template <class D>
void add_diagonal(const Blocks<D>& blocks, std::size_t block, const Diagonal<D>& found) {
  static constexpr auto kPlaces = Rotations<D>::places();
  const auto at = [&](std::size_t i, std::size_t j) -> double {
    return found.products[kPlaces[i][j]];
  };
  const std::size_t first = block * blocks.kSide;
  for (std::size_t i = 0; i < blocks.columns_in(block); i += blocks.complex ? 2 : 1) {
    std::complex<double>* pair = blocks.pairs_of(first + i);
    if (!blocks.complex) {
      for (std::size_t j = 0; j <= i; ++j) pair[first + j] += at(i, j);
      continue;
    }
    // (a + ib)(c - id) = (ac + bd) + i(bc - ad)
    for (std::size_t j = 0; j <= i; j += 2) {
      pair[(first + j) / 2] +=
          std::complex(at(i, j) + at(i + 1, j + 1), at(i + 1, j) - at(i, j + 1));
    }
  }
}

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
