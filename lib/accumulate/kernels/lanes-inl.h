// What the kernels for floats and for integers share.
//
// Highway includes each -inl.h file once for each instruction set, so their guards toggle.
#if defined(VERNIER_KERNELS_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VERNIER_KERNELS_LANES_INL_H
#undef VERNIER_KERNELS_LANES_INL_H
#else
#define VERNIER_KERNELS_LANES_INL_H
#endif

#include <hwy/highway.h>

#include <cstring>

#include "accumulate/kernels/chunk.h"
#include "accumulate/kernels/layout.h"

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

template <class Lane>
using Tag = hn::ScalableTag<Lane>;
template <class Lane>
using Vector = hn::Vec<Tag<Lane>>;
template <class Lane>
inline constexpr std::size_t kLanes = hn::MaxLanes(Tag<Lane>());

/// A register sums this many products. n equal floats can be off by n * 2^-25.6, so a chunk of 16
/// such runs stays within 1e-6 even on a constant signal. Integers rely on it against overflow.
inline constexpr std::size_t kRun = 32;

/// Samples may lie at any address, so they are read as bytes.
template <class D>
HWY_INLINE hn::Vec<D> load_unaligned(D d, const std::byte* at) {
#if HWY_TARGET == HWY_SCALAR
  hn::TFromD<D> lane;
  std::memcpy(&lane, at, sizeof lane);
  return hn::Set(d, lane);
#else
  return hn::BitCast(
      d, hn::LoadU(hn::Repartition<std::uint8_t, D>(), reinterpret_cast<const std::uint8_t*>(at)));
#endif
}

// With all sixteen registers in use, GCC moves sums from one to another at each step, and then
// spills them, at up to half the speed. Naming the instruction keeps a sum in its place.
#undef VERNIER_PINS_SUMS
#define VERNIER_PINS_SUMS (HWY_ARCH_X86 && HWY_TARGET == HWY_AVX2)

/// sum += a * b
template <class V>
HWY_INLINE void accumulate(V& sum, V a, V b) {
#if VERNIER_PINS_SUMS
  if constexpr (std::is_same_v<hn::TFromV<V>, float>) {
    auto raw = sum.raw;
    asm volatile("vfmadd231ps %2, %1, %0" : "+x"(raw) : "x"(a.raw), "x"(b.raw));
    sum = V{raw};
    return;
  }
#endif
  sum = hn::MulAdd(a, b, sum);
}

/// sum += term, or sum -= term
template <bool kTakenAway, class V>
HWY_INLINE void accumulate_ints(V& sum, V term) {
#if VERNIER_PINS_SUMS
  auto raw = sum.raw;
  if constexpr (kTakenAway) {
    asm volatile("vpsubd %1, %0, %0" : "+x"(raw) : "x"(term.raw));
  } else {
    asm volatile("vpaddd %1, %0, %0" : "+x"(raw) : "x"(term.raw));
  }
  sum = V{raw};
#else
  sum = kTakenAway ? hn::Sub(sum, term) : hn::Add(sum, term);
#endif
}

/// Makes the compiler load again what this points to, in place of holding it in a register.
template <class Value>
HWY_INLINE const Value* unknown(const Value*& pointer) {
#if VERNIER_PINS_SUMS
  asm volatile("" : "+r"(pointer));
#endif
  return pointer;
}

/// Keeps the compiler from loading a vector again for each use.
template <class V>
HWY_INLINE V in_register(V v) {
#if VERNIER_PINS_SUMS
  auto raw = v.raw;
  asm volatile("" : "+x"(raw));
  v = V{raw};
#endif
  return v;
}

template <class V>
HWY_INLINE auto sum_of_lanes(V v) {
  return hn::GetLane(hn::SumOfLanes(hn::DFromV<V>(), v));
}

template <class V>
HWY_INLINE auto max_of_lanes(V v) {
  return hn::GetLane(hn::MaxOfLanes(hn::DFromV<V>(), v));
}

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
