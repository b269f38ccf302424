// Floating-point snapshots as rows of real numbers, in which I and Q are columns like any other.
// A block is one vector's worth of columns, over all the snapshots of a chunk.
#if defined(VERNIER_KERNELS_BLOCKS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VERNIER_KERNELS_BLOCKS_INL_H
#undef VERNIER_KERNELS_BLOCKS_INL_H
#else
#define VERNIER_KERNELS_BLOCKS_INL_H
#endif

#include <algorithm>
#include <complex>
#include <cstring>

#include "accumulate/kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {

template <class D>
struct Blocks {
  using Real = hn::TFromD<D>;
  static constexpr std::size_t kSide = hn::MaxLanes(D());
  static constexpr std::size_t kBytes = kSide * sizeof(Real);

  std::size_t count() const { return hwy::DivCeil(width, kSide); }
  const std::byte* start_of(std::size_t block) const { return first + block * block_step; }

  /// The last block's other lanes hold numbers that nothing reads.
  std::size_t columns_in(std::size_t block) const { return std::min(kSide, width - block * kSide); }

  /// Where the pairs begin that this row of the real product belongs to.
  std::complex<double>* pairs_of(std::size_t row) const {
    const std::size_t sensor = complex ? row / 2 : row;
    return pairs + sensor * (sensor + 1) / 2;
  }

  static HWY_INLINE hn::Vec<D> load(const std::byte* at) { return load_unaligned(D(), at); }
  static HWY_INLINE hn::Vec<D> broadcast(const std::byte* at, std::size_t lane) {
    Real value;
    std::memcpy(&value, at + lane * sizeof value, sizeof value);
    return hn::Set(D(), value);
  }

  const std::byte* first;
  std::size_t block_step;  ///< in bytes
  std::size_t time_step;   ///< in bytes
  std::size_t width;       ///< real numbers in a snapshot
  std::size_t snapshots;
  bool complex;
  std::complex<double>* pairs;  ///< the lower triangle that their products are added to
};

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
