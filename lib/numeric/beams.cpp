#include "numeric/beams.h"

#include "numeric/targets.h"

// Highway includes this file again for each instruction set, in a namespace of its own.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numeric/beams.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace vernier::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Half a strip at a time: wider vectors would slow the clock for the scalar work between scans.
void add_strips(const float* strips, const std::complex<float>* x, std::size_t sensors,
                float* powers, std::size_t cells) {
  const hn::CappedTag<float, kStrip / 2> d;
  for (std::size_t cell = 0; cell < cells; cell += hn::Lanes(d)) {
    const float* entry = strips + 2 * sensors * (cell - cell % kStrip) + cell % kStrip;
    auto rr = hn::Zero(d), ii = rr, ri = rr, ir = rr;
    for (std::size_t i = 0; i < sensors; ++i, entry += 2 * kStrip) {
      const auto re = hn::LoadU(d, entry), im = hn::LoadU(d, entry + kStrip);
      const auto x_re = hn::Set(d, x[i].real()), x_im = hn::Set(d, x[i].imag());
      rr = hn::MulAdd(re, x_re, rr);
      ii = hn::MulAdd(im, x_im, ii);
      ri = hn::MulAdd(re, x_im, ri);
      ir = hn::MulAdd(im, x_re, ir);
    }
    const auto re = hn::Add(rr, ii), im = hn::Sub(ri, ir);
    hn::StoreU(hn::MulAdd(re, re, hn::MulAdd(im, im, hn::LoadU(d, powers + cell))), d,
               powers + cell);
  }
}

}  // namespace vernier::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vernier {

HWY_EXPORT(add_strips);

void add_beam_powers(const float* strips, std::span<const std::complex<float>> x,
                     std::span<float> powers) {
  HWY_DYNAMIC_DISPATCH(add_strips)(strips, x.data(), x.size(), powers.data(), powers.size());
}

}  // namespace vernier
#endif
