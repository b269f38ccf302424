#include "room/ear_kernels.h"

#include "numeric/beams.h"
#include "numeric/targets.h"

// Highway includes this file again for each instruction set, in a namespace of its own.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "room/ear_kernels.cpp"
#include <hwy/foreach_target.h>
// That header must come first.
#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace vernier::room::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<float, kStrip>;

// Beyond this an exponential is lost beside 1, and further on it would be denormal and slow.
constexpr float kNegligible = -30;

void turn_all(float* strips, const float* factors, std::size_t size) {
  const Tag d;
  for (std::size_t row = 0; row < size; row += 2 * kStrip) {
    for (std::size_t at = row; at < row + kStrip; at += hn::Lanes(d)) {
      const auto re = hn::LoadU(d, strips + at), im = hn::LoadU(d, strips + at + kStrip);
      const auto by_re = hn::LoadU(d, factors + at), by_im = hn::LoadU(d, factors + at + kStrip);
      hn::StoreU(hn::NegMulAdd(im, by_im, hn::Mul(re, by_re)), d, strips + at);
      hn::StoreU(hn::MulAdd(im, by_re, hn::Mul(re, by_im)), d, strips + at + kStrip);
    }
  }
}

void whiten_all(const float* strips, const float* whitener, std::size_t sensors, float share,
                float* beams, float* penalties, std::size_t cells) {
  const Tag d;
  for (std::size_t cell = 0; cell < cells; cell += hn::Lanes(d)) {
    const std::size_t first = 2 * sensors * (cell - cell % kStrip) + cell % kStrip;
    const float* weight = whitener;
    auto norm = hn::Zero(d);
    for (std::size_t i = 0; i < sensors; ++i) {
      auto re = hn::Zero(d), im = re;
      for (std::size_t j = 0; j <= i; ++j) {
        const float* entry = strips + first + 2 * kStrip * j;
        const auto factor = hn::Set(d, *weight++);
        re = hn::MulAdd(factor, hn::LoadU(d, entry), re);
        im = hn::MulAdd(factor, hn::LoadU(d, entry + kStrip), im);
      }
      hn::StoreU(re, d, beams + first + 2 * kStrip * i);
      hn::StoreU(im, d, beams + first + 2 * kStrip * i + kStrip);
      norm = hn::MulAdd(re, re, hn::MulAdd(im, im, norm));
    }
    const auto gain = hn::MulAdd(norm, hn::Set(d, share), hn::Set(d, 1));
    hn::StoreU(hn::Log(d, gain), d, penalties + cell);
    const auto scale = hn::Sqrt(hn::Div(hn::Set(d, share), gain));
    for (float* entry = beams + first; entry < beams + first + 2 * kStrip * sensors;
         entry += kStrip)
      hn::StoreU(hn::Mul(hn::LoadU(d, entry), scale), d, entry);
  }
}

void odds_of_all(float* values, const float* penalties, float sensors, std::size_t cells) {
  const Tag d;
  for (std::size_t at = 0; at < cells; at += hn::Lanes(d)) {
    const auto left = hn::Max(hn::Sub(hn::Set(d, 1), hn::LoadU(d, values + at)), hn::Set(d, 1e-6F));
    hn::StoreU(hn::NegMulSub(hn::Log(d, left), hn::Set(d, sensors), hn::LoadU(d, penalties + at)),
               d, values + at);
  }
}

float highest_of_all(const float* values, std::size_t size) {
  const Tag d;
  auto highest = hn::LoadU(d, values);
  for (std::size_t at = 0; at < size; at += hn::Lanes(d))
    highest = hn::Max(highest, hn::LoadU(d, values + at));
  return hn::GetLane(hn::MaxOfLanes(d, highest));
}

void ratios_of_all(float* odds, float level, std::size_t size) {
  const Tag d;
  for (std::size_t at = 0; at < size; at += hn::Lanes(d)) {
    const auto above = hn::Sub(hn::LoadU(d, odds + at), hn::Set(d, level));
    const auto within = hn::Clamp(above, hn::Set(d, kNegligible), hn::Set(d, -kNegligible));
    hn::StoreU(hn::Exp(d, within), d, odds + at);
  }
}

void add_all_gains(const float* ratios, float chance, float* gains, std::size_t cells) {
  const Tag d;
  for (std::size_t at = 0; at < cells; at += hn::Lanes(d)) {
    const auto mixed =
        hn::MulAdd(hn::LoadU(d, ratios + at), hn::Set(d, chance), hn::Set(d, 1 - chance));
    hn::StoreU(hn::Add(hn::LoadU(d, gains + at), hn::Log(d, mixed)), d, gains + at);
  }
}

}  // namespace vernier::room::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vernier::room {

HWY_EXPORT(turn_all);
HWY_EXPORT(whiten_all);
HWY_EXPORT(odds_of_all);
HWY_EXPORT(highest_of_all);
HWY_EXPORT(ratios_of_all);
HWY_EXPORT(add_all_gains);

void turn_strips(std::span<float> strips, const float* factors) {
  HWY_DYNAMIC_DISPATCH(turn_all)(strips.data(), factors, strips.size());
}

void whiten_strips(const float* strips, const float* whitener, std::size_t sensors, float share,
                   float* beams, std::span<float> penalties) {
  HWY_DYNAMIC_DISPATCH(whiten_all)
  (strips, whitener, sensors, share, beams, penalties.data(), penalties.size());
}

void powers_to_odds(std::span<float> values, const float* penalties, std::size_t sensors) {
  HWY_DYNAMIC_DISPATCH(odds_of_all)
  (values.data(), penalties, static_cast<float>(sensors), values.size());
}

float highest_of(std::span<const float> values) {
  return HWY_DYNAMIC_DISPATCH(highest_of_all)(values.data(), values.size());
}

void odds_to_ratios(std::span<float> odds, float level) {
  HWY_DYNAMIC_DISPATCH(ratios_of_all)(odds.data(), level, odds.size());
}

void add_gains(std::span<const float> ratios, float chance, float* gains) {
  HWY_DYNAMIC_DISPATCH(add_all_gains)(ratios.data(), chance, gains, ratios.size());
}

}  // namespace vernier::room
#endif
