// Decimation in frequency (Gentleman and Sande, 1966). A pass of radix R cuts each span of the
// frame into R legs, and leaves in each leg the input of a shorter transform. Passes go on until a
// span is one vector. Squares of those are then transposed, so that the last pass too runs along
// the lanes.
#include "accumulate/kernels/transform.h"

#include <type_traits>

#include "accumulate/kernels/transform_job.h"
#include "numeric/circle.h"
#include "numeric/targets.h"

// Highway includes this file again for each instruction set, in a namespace of its own.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "accumulate/kernels/transform.cpp"
#include <hwy/foreach_target.h>

#include "accumulate/kernels/butterfly-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {

// The legs are `leg` numbers apart. Returns the twiddles after those that it has used.
template <std::size_t kRadix, class D, class Real>
HWY_INLINE const Real* store_twiddled(const Split<D>* x, const Real* twiddles, Real* to,
                                      std::size_t leg) {
  x[0].store(to);
#pragma GCC unroll 8
  for (std::size_t j = 1; j < kRadix; ++j, twiddles += Split<D>::kNumbers)
    (x[j] * Split<D>::load(twiddles)).store(to + j * leg);
  return twiddles;
}

template <std::size_t kRadix, class D, class Real>
const Real* first_pass(const TransformJob<Real> job) {
  const std::size_t leg = 2 * job.frame / kRadix;
  const Real* twiddles = job.twiddles;
  for (std::size_t at = 0; at < leg; at += Split<D>::kNumbers) {
    Split<D> x[kRadix];
#pragma GCC unroll 8
    for (std::size_t j = 0; j < kRadix; ++j) {
      x[j] = Split<D>::load_interleaved(job.samples + at + j * leg) *
             hn::Load(D(), job.taper + (at + j * leg) / 2);
    }
    butterflies<kRadix>(x);
    twiddles = store_twiddled<kRadix>(x, twiddles, job.work + at, leg);
  }
  return twiddles;
}

template <class D, class Real>
const Real* middle_pass(Real* work, std::size_t frame, std::size_t span, const Real* twiddles) {
  const std::size_t leg = 2 * span / kMiddleRadix;
  const Real* next = twiddles;
  for (Real* start = work; start != work + 2 * frame; start += 2 * span) {
    next = twiddles;
    for (Real* at = start; at != start + leg; at += Split<D>::kNumbers) {
      Split<D> x[kMiddleRadix];
#pragma GCC unroll 4
      for (std::size_t j = 0; j < kMiddleRadix; ++j) x[j] = Split<D>::load(at + j * leg);
      butterflies<kMiddleRadix>(x);
      next = store_twiddled<kMiddleRadix>(x, next, at, leg);
    }
  }
  return next;
}

template <class D, class Real>
void last_pass(const TransformJob<Real> job) {
  constexpr std::size_t kSide = hn::MaxLanes(D());
  for (std::size_t first = 0; first < job.frame; first += kSide * kSide) {
    Split<D> x[kSide];
#pragma GCC unroll 16
    for (std::size_t j = 0; j < kSide; ++j)
      x[j] = Split<D>::load(job.work + 2 * (first + j * kSide));
    transpose(x);
    butterflies<kSide>(x);
#pragma GCC unroll 16
    for (std::size_t j = 0; j < kSide; ++j) {
      const std::size_t place = first + j * kSide;
      x[j].store(job.blocks + place / kBlockBins * job.step + place % kBlockBins, kBlockBins);
    }
  }
}

template <class D, class Real>
void transform_with(const TransformJob<Real> job) {
  const std::size_t radix = first_radix(job.frame, hn::Lanes(D()));
  const Real* twiddles = radix == 8 ? first_pass<8, D>(job) : first_pass<4, D>(job);
  for (std::size_t span = job.frame / radix; span > hn::Lanes(D()); span /= kMiddleRadix)
    twiddles = middle_pass<D>(job.work, job.frame, span, twiddles);
  last_pass<D>(job);
}

// A frame must hold a square of vectors.
using FewFloats = hn::CappedTag<float, 8>;

std::size_t lanes_for(std::size_t frame, bool doubles) {
  if (doubles) return kLanes<double>;
  return frame >= kLanes<float> * kLanes<float> ? kLanes<float> : hn::Lanes(FewFloats());
}

void transform_floats(const TransformJob<float>& job) {
  const bool is_short = lanes_for(job.frame, false) < kLanes<float>;
  // NOLINTNEXTLINE(misc-redundant-expression): they differ on AVX-512
  (is_short ? transform_with<FewFloats, float> : transform_with<Tag<float>, float>)(job);
}

void transform_doubles(const TransformJob<double>& job) { transform_with<Tag<double>>(job); }

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vernier::kernels {

HWY_EXPORT(lanes_for);
HWY_EXPORT(transform_floats);
HWY_EXPORT(transform_doubles);

namespace {

// Its bits in the opposite order, as an index among `count`.
std::size_t reversed(std::size_t index, std::size_t count) {
  std::size_t result = 0;
  for (; count > 1; count /= 2, index /= 2) result = 2 * result + index % 2;
  return result;
}

// Of one pass, in the order of their use. Returns their end.
template <class Real>
Real* write_twiddles(std::size_t span, std::size_t radix, std::size_t lanes, Real* to) {
  for (std::size_t first = 0; first < span / radix; first += lanes) {
    for (std::size_t leg = 1; leg < radix; ++leg, to += 2 * lanes) {
      for (std::size_t lane = 0; lane < lanes; ++lane) {
        const auto steps = static_cast<double>((first + lane) * reversed(leg, radix));
        const Complex twiddle = turn(-steps / static_cast<double>(span));
        to[lane] = static_cast<Real>(twiddle.real());
        to[lanes + lane] = static_cast<Real>(twiddle.imag());
      }
    }
  }
  return to;
}

}  // namespace

template <class Real>
Transform<Real>::Transform(std::size_t frame)
    : frame_(frame),
      lanes_(HWY_DYNAMIC_DISPATCH(lanes_for)(frame, std::is_same_v<Real, double>)),
      twiddles_(aligned_zeros<Real>(2 * frame)),
      work_(aligned_zeros<Real>(2 * frame)) {
  Real* next = twiddles_.get();
  for (std::size_t span = frame, radix = first_radix(frame, lanes_); span > lanes_;
       span /= radix, radix = kMiddleRadix) {
    next = write_twiddles(span, radix, lanes_, next);
  }
}

template <class Real>
void Transform<Real>::run(const std::complex<Real>* samples, const Real* taper, Real* blocks,
                          std::size_t step) {
  const TransformJob<Real> job{
      frame_, reinterpret_cast<const Real*>(samples), taper, twiddles_.get(), work_.get(), blocks,
      step};
  if constexpr (std::is_same_v<Real, double>) {
    HWY_DYNAMIC_DISPATCH(transform_doubles)(job);
  } else {
    HWY_DYNAMIC_DISPATCH(transform_floats)(job);
  }
}

// The passes reverse the bits of a bin's index, and the last one transposes each square.
template <class Real>
std::size_t Transform<Real>::bin_at(std::size_t place) const {
  const std::size_t within = place % (lanes_ * lanes_);
  return reversed(place - within + within % lanes_ * lanes_ + within / lanes_, frame_);
}

template class Transform<float>;
template class Transform<double>;

}  // namespace vernier::kernels
#endif
