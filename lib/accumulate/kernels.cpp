#include "accumulate/kernels.h"

#include <bit>
#include <cstring>

#include "accumulate/formats.h"
#include "numeric/targets.h"

// Highway includes this file again for each instruction set, in a namespace of its own.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "accumulate/kernels.cpp"
#include <hwy/foreach_target.h>

#include "accumulate/kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {

constexpr auto kLargestFloat = std::bit_cast<std::uint32_t>(std::numeric_limits<float>::max());

// The bits of a magnitude order like the magnitude, with infinity and NaN on top, so the
// subtraction borrows into the sign bit just when a value is too large.
template <class Bits>
bool all_at_most(std::span<const std::byte> samples, Bits limit) {
  constexpr Bits kMagnitude = ~Bits{0} >> 1U;
  Bits borrows = 0;
  for (std::size_t i = 0; i < samples.size() / sizeof(Bits); ++i) {
    Bits bits;
    std::memcpy(&bits, samples.data() + i * sizeof(Bits), sizeof(Bits));
    borrows |= limit - (bits & kMagnitude);
  }
  return borrows <= kMagnitude;
}

// One addition a vector: a sum is finite only if all its terms are.
bool sum_is_finite(std::span<const std::byte> samples) {
  const Tag<float> d;
  const std::size_t step = 4 * hn::Lanes(d) * sizeof(float);
  auto s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0;
  for (; samples.size() >= step; samples = samples.subspan(step)) {
    const auto load = [&](std::size_t vector) HWY_ATTR {
      return load_unaligned(d, samples.data() + vector * step / 4);
    };
    s0 = hn::Add(s0, load(0));
    s1 = hn::Add(s1, load(1));
    s2 = hn::Add(s2, load(2));
    s3 = hn::Add(s3, load(3));
  }
  return hn::AllTrue(d, hn::IsFinite(hn::Add(hn::Add(s0, s1), hn::Add(s2, s3)))) &&
         all_at_most(samples, kLargestFloat);
}

bool in_range(SampleFormat format, std::span<const std::byte> samples) {
  if (format == SampleFormat::kCf32 || format == SampleFormat::kRf32) {
    return sum_is_finite(samples) || all_at_most(samples, kLargestFloat);
  }
  if (format == SampleFormat::kCf64 || format == SampleFormat::kRf64) {
    return all_at_most(samples, std::bit_cast<std::uint64_t>(kLargestSample));
  }
  return true;
}

template <class Stored>
void decode_as(const std::byte* HWY_RESTRICT stored, std::size_t count,
               double* HWY_RESTRICT values) {
  for (std::size_t i = 0; i < count; ++i) {
    Stored component;
    std::memcpy(&component, stored + i * sizeof(Stored), sizeof(Stored));
    values[i] = (component - Scale<Stored>::kZero) / Scale<Stored>::kFullScale;
  }
}

void decode_any(SampleFormat format, const std::byte* stored, std::size_t count, double* values) {
  visit_component(format, [&](auto type) { decode_as<decltype(type)>(stored, count, values); });
}

std::int64_t own_target() { return HWY_TARGET; }

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vernier::kernels {

HWY_EXPORT(in_range);
HWY_EXPORT(decode_any);
HWY_EXPORT(own_target);

bool all_in_range(SampleFormat format, std::span<const std::byte> samples) {
  return HWY_DYNAMIC_DISPATCH(in_range)(format, samples);
}

void decode(SampleFormat format, const std::byte* stored, std::size_t components, double* values) {
  HWY_DYNAMIC_DISPATCH(decode_any)(format, stored, components, values);
}

const char* instruction_set() { return hwy::TargetName(HWY_DYNAMIC_DISPATCH(own_target)()); }

bool give_up_instruction_set() {
  const std::int64_t target = HWY_DYNAMIC_DISPATCH(own_target)();
  hwy::DisableTargets(target | (target - 1));  // lower bits are better targets
  return HWY_DYNAMIC_DISPATCH(own_target)() != target;
}

}  // namespace vernier::kernels
#endif
