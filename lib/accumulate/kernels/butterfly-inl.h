// Small Fourier transforms in registers, with one of them in each lane.
#if defined(VERNIER_KERNELS_BUTTERFLY_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VERNIER_KERNELS_BUTTERFLY_INL_H
#undef VERNIER_KERNELS_BUTTERFLY_INL_H
#else
#define VERNIER_KERNELS_BUTTERFLY_INL_H
#endif

#include <array>

#include "accumulate/kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {

/// A vector of complex numbers, with their parts apart.
template <class D>
struct Split {
  using Real = hn::TFromD<D>;
  static constexpr std::size_t kNumbers = 2 * hn::MaxLanes(D());

  static HWY_INLINE Split load(const Real* from) {
    return {hn::Load(D(), from), hn::Load(D(), from + kNumbers / 2)};
  }

  static HWY_INLINE Split load_interleaved(const Real* from) {
    const Split halves = load(from);
    return unzip(halves.re, halves.im);
  }

  /// The even lanes of both, and the odd ones.
  static HWY_INLINE Split unzip(hn::Vec<D> low, hn::Vec<D> high) {
#if HWY_TARGET == HWY_SCALAR
    return {low, high};
#else
    return {hn::ConcatEven(D(), high, low), hn::ConcatOdd(D(), high, low)};
#endif
  }

  HWY_INLINE void store(Real* to, std::size_t apart = kNumbers / 2) const {
    hn::Store(re, D(), to);
    hn::Store(im, D(), to + apart);
  }

  HWY_INLINE Split operator+(const Split& y) const {
    return {hn::Add(re, y.re), hn::Add(im, y.im)};
  }
  HWY_INLINE Split operator-(const Split& y) const {
    return {hn::Sub(re, y.re), hn::Sub(im, y.im)};
  }
  HWY_INLINE Split operator*(hn::Vec<D> y) const { return {hn::Mul(re, y), hn::Mul(im, y)}; }
  HWY_INLINE Split operator*(const Split& y) const {
    return {hn::NegMulAdd(im, y.im, hn::Mul(re, y.re)), hn::MulAdd(im, y.re, hn::Mul(re, y.im))};
  }

  hn::Vec<D> re;
  hn::Vec<D> im;
};

/// (a - b) exp(-2πi k / 16), for a k below 8 that the compiler knows.
template <class D>
HWY_INLINE Split<D> turned_difference(const Split<D>& a, const Split<D>& b, std::size_t k) {
  constexpr std::array kCosines = {1.0, 0.92387953251128675613, 0.70710678118654752440,
                                   0.38268343236508977173, 0.0};
  if (k == 0) return a - b;
  if (k == 4) return {hn::Sub(a.im, b.im), hn::Sub(b.re, a.re)};
  const auto re = static_cast<hn::TFromD<D>>(k < 4 ? kCosines[k] : -kCosines[8 - k]);
  const auto im = static_cast<hn::TFromD<D>>(-kCosines[k < 4 ? 4 - k : k - 4]);
  return (a - b) * Split<D>{hn::Set(D(), re), hn::Set(D(), im)};
}

/// Transforms up to 16 values in place. The bits of each result's index come out reversed.
template <std::size_t kSize, class D>
HWY_INLINE void butterflies(Split<D>* x) {
  if constexpr (kSize > 1) {
#pragma GCC unroll 8
    for (std::size_t k = 0; k < kSize / 2; ++k) {
      const Split<D> a = x[k];
      const Split<D> b = x[k + kSize / 2];
      x[k] = a + b;
      x[k + kSize / 2] = turned_difference(a, b, 16 / kSize * k);
    }
    butterflies<kSize / 2>(x);
    butterflies<kSize / 2>(x + kSize / 2);
  }
}

/// Of as many vectors as they have lanes. Each round moves one bit of the lane's index to the
/// vector's.
template <class D, std::size_t kSide>
HWY_INLINE void transpose(Split<D> (&x)[kSide]) {
#pragma GCC unroll 4
  for (std::size_t round = 1; round < kSide; round *= 2) {
    Split<D> y[kSide];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < kSide / 2; ++i) {
      const auto [even_re, odd_re] = Split<D>::unzip(x[2 * i].re, x[2 * i + 1].re);
      const auto [even_im, odd_im] = Split<D>::unzip(x[2 * i].im, x[2 * i + 1].im);
      y[i] = {even_re, even_im};
      y[i + kSide / 2] = {odd_re, odd_im};
    }
#pragma GCC unroll 16
    for (std::size_t i = 0; i < kSide; ++i) x[i] = y[i];
  }
}

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
