// What each sensor's planes have on their own.
#if defined(VERNIER_KERNELS_SURVEY_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VERNIER_KERNELS_SURVEY_INL_H
#undef VERNIER_KERNELS_SURVEY_INL_H
#else
#define VERNIER_KERNELS_SURVEY_INL_H
#endif

#include <complex>

#include "accumulate/kernels/planes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {

/// In the planes' own steps.
struct Survey {
  std::complex<double> sum;
  int peak;

  /// Whether its products with any sensor that is as quiet fit their lanes. By Cauchy and Schwarz
  /// they do if each lane's Σ |x|² does. I ± Q must also fit 16 bits, as it does if |x|² < 2^29.
  bool quiet;
};

/// Fills the planes of low and of high bytes. The low ones' sum lends the other 256, to centre it.
template <class Stretch>
HWY_INLINE void store_split(const Stretch& planes, std::size_t sensor, std::size_t t,
                            const Shorts* x) {
  const Tag<std::int16_t> d;
  const auto put = [&](Plane plane, Shorts v)
                       HWY_ATTR { hn::Store(v, d, planes.of(sensor, plane) + t); };
  const Shorts low_a = hn::And(x[0], hn::Set(d, 255)), high_a = hn::ShiftRight<8>(x[0]);
  if constexpr (Stretch::kComplex) {
    const Shorts low_b = hn::And(x[1], hn::Set(d, 255)), high_b = hn::ShiftRight<8>(x[1]);
    put(kSum, hn::Sub(hn::Add(low_a, low_b), hn::Set(d, 256)));
    put(kDifference, hn::Sub(low_a, low_b));
    put(kHighSum, hn::Add(hn::Add(high_a, high_b), hn::Set(d, 1)));
    put(kHighDifference, hn::Sub(high_a, high_b));
  } else {
    put(kLow, low_a);
    put(kHigh, high_a);
  }
}

/// Also makes the planes of I + Q and I - Q, which are right if the sensor is quiet. With kSplit it
/// makes the split ones in their place, and does not ask whether it is.
template <bool kSplit, class Stretch>
HWY_INLINE Survey survey(const Stretch planes, std::size_t sensor) {
  const Tag<std::int16_t> d;
  const Tag<std::uint16_t> magnitudes;
  const Shorts one = hn::Set(d, 1);
  auto peak = hn::Zero(magnitudes);
  Ints sums[2] = {hn::Zero(Tag<std::int32_t>()), sums[0]};
  Shorts energy = hn::Zero(d), highest_square = energy;  // in units of 2^16, rounded down
  for (std::size_t t = 0; t < planes.length(); t += kShorts) {
    Shorts x[2], square = hn::Zero(d);
    for (std::size_t part = 0; part < Stretch::kParts; ++part) {
      x[part] = hn::Load(d, planes.part(sensor, part) + t);
      peak = hn::Max(peak, hn::BitCast(magnitudes, hn::Abs(x[part])));
      sums[part] = hn::Add(sums[part], multiply_pairs(x[part], one));
      const Shorts own = hn::MulHigh(x[part], x[part]);
      square = part == 0 ? own : hn::SaturatedAdd(square, own);
    }
    if constexpr (kSplit) {
      store_split(planes, sensor, t, x);
      continue;
    }
    energy = hn::SaturatedAdd(energy, square);
    if constexpr (Stretch::kComplex) {
      highest_square = hn::Max(highest_square, square);
      hn::Store(hn::Add(x[0], x[1]), d, planes.of(sensor, kSum) + t);
      hn::Store(hn::Sub(x[0], x[1]), d, planes.of(sensor, kDifference) + t);
    }
  }
  constexpr int kRoundedAway = 4 * kRun;  // at most 1 for each square in a lane
  const Tag<std::int32_t> wide;
  return {
      std::complex<double>(sum_of_lanes(sums[0]), Stretch::kComplex ? sum_of_lanes(sums[1]) : 0),
      max_of_lanes(peak),
      Stretch::kBytes || (hn::AllTrue(wide, hn::Lt(multiply_pairs(energy, one),
                                                   hn::Set(wide, (1 << 15) - kRoundedAway))) &&
                          hn::AllTrue(d, hn::Lt(highest_square, hn::Set(d, (1 << 13) - 2))))};
}

/// For a sensor that was surveyed as if it were quiet.
template <class Stretch>
HWY_INLINE void split(const Stretch planes, std::size_t sensor) {
  for (std::size_t t = 0; t < planes.length(); t += kShorts) {
    Shorts x[2];
    for (std::size_t part = 0; part < Stretch::kParts; ++part)
      x[part] = hn::Load(Tag<std::int16_t>(), planes.part(sensor, part) + t);
    store_split(planes, sensor, t, x);
  }
}

/// How many components have at least this magnitude, which is above 0.
template <class Stretch>
int count_reaching(const Stretch& planes, std::size_t sensor, std::int16_t rail) {
  const Tag<std::int16_t> d;
  const Shorts high = hn::Set(d, static_cast<std::int16_t>(rail - 1)), low = hn::Neg(high);
  Shorts count = hn::Zero(d);
  for (std::size_t part = 0; part < Stretch::kParts; ++part) {
    for (std::size_t t = 0; t < planes.length(); t += kShorts) {
      const Shorts x = hn::Load(d, planes.part(sensor, part) + t);
      count = hn::Sub(count, hn::VecFromMask(d, hn::Or(hn::Lt(x, low), hn::Lt(high, x))));
    }
  }
  return sum_of_lanes(multiply_pairs(count, hn::Set(d, 1)));
}

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
