#include "accumulate/kernels.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "accumulate/formats.h"

// Highway includes this file again for each instruction set, in a namespace of its own.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "accumulate/kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// A float sum of n equal terms can be off by n * 2^-25. Registers therefore hold runs of only 32
// terms, and a chunk adds up 8 runs, which keeps even a constant signal within 1e-6.
constexpr std::size_t kRun = 32;

// Two vectors must fit in the slack, however long the processor's are.
template <class Real>
using Tag = hn::CappedTag<Real, kSlack / 2>;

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
    const auto* values = reinterpret_cast<const float*>(samples.data());
    s0 = hn::Add(s0, hn::LoadU(d, values));
    s1 = hn::Add(s1, hn::LoadU(d, values + hn::Lanes(d)));
    s2 = hn::Add(s2, hn::LoadU(d, values + 2 * hn::Lanes(d)));
    s3 = hn::Add(s3, hn::LoadU(d, values + 3 * hn::Lanes(d)));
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

template <class Stored, class Real>
void decode_as(const std::byte* HWY_RESTRICT stored, std::size_t count, Real* HWY_RESTRICT values) {
  if constexpr (std::is_same_v<Stored, Real>) {
    std::memcpy(values, stored, count * sizeof(Real));
    return;
  }
  constexpr auto kZero = static_cast<Real>(Scale<Stored>::kZero);
  constexpr auto kStep = static_cast<Real>(1 / Scale<Stored>::kFullScale);
  for (std::size_t i = 0; i < count; ++i) {
    Stored component;
    std::memcpy(&component, stored + i * sizeof(Stored), sizeof(Stored));
    values[i] = (static_cast<Real>(component) - kZero) * kStep;
  }
}

template <class Real>
void decode_any(SampleFormat format, const std::byte* stored, std::size_t count, Real* values) {
  visit_component(format, [&](auto type) { decode_as<decltype(type)>(stored, count, values); });
}

// Four snapshots at a time keep the chains of additions short, for speed and for accuracy.
template <class Real>
void measure(const Chunk<Real>& chunk, Real* sums, Real* peaks) {
  const Tag<Real> d;
  const std::size_t stride = chunk.stride;
  for (std::size_t column = 0; column < chunk.width; column += hn::Lanes(d)) {
    auto total = hn::Zero(d), peak = total, sum = total;
    const Real* x = chunk.values + column;
    std::size_t left = chunk.snapshots;
    while (left >= 4) {
      for (const std::size_t stop = left - std::min(left, 2 * kRun); left >= stop + 4;
           left -= 4, x += 4 * stride) {
        const auto x0 = hn::LoadU(d, x), x1 = hn::LoadU(d, x + stride);
        const auto x2 = hn::LoadU(d, x + 2 * stride), x3 = hn::LoadU(d, x + 3 * stride);
        sum = hn::Add(sum, hn::Add(hn::Add(x0, x1), hn::Add(x2, x3)));
        peak = hn::Max(
            peak, hn::Max(hn::Max(hn::Abs(x0), hn::Abs(x1)), hn::Max(hn::Abs(x2), hn::Abs(x3))));
      }
      total = hn::Add(total, sum);
      sum = hn::Zero(d);
    }
    for (; left > 0; --left, x += stride) {
      sum = hn::Add(sum, hn::LoadU(d, x));
      peak = hn::Max(peak, hn::Abs(hn::LoadU(d, x)));
    }
    hn::StoreU(hn::Add(total, sum), d, sums + column);
    hn::StoreU(peak, d, peaks + column);
  }
}

// Writes to `out` the products of 8 / kVectors rows with kVectors vectors of columns. Eight sums in
// flight hide the latency of a multiply-add. They have names because scalable vectors cannot form
// an array. Lanes past the end of a snapshot gather numbers that nothing reads.
template <std::size_t kVectors, class Real>
void fill_tile(const Chunk<Real>& chunk, std::size_t row, std::size_t column, Real* out) {
  const Tag<Real> d;
  const std::size_t lanes = hn::Lanes(d);
  const std::size_t stride = chunk.stride;
  const Real* rows = chunk.values + row;
  const Real* columns = chunk.values + column;
  auto s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0, s6 = s0, s7 = s0;
  const auto each_sum = [&](const auto& step) HWY_ATTR {
    step(0, s0), step(1, s1), step(2, s2), step(3, s3);
    step(4, s4), step(5, s5), step(6, s6), step(7, s7);
  };
  const auto add_snapshot = [&]() HWY_ATTR {
    each_sum([&](std::size_t i, auto& sum) HWY_ATTR {
      sum = hn::MulAdd(hn::Set(d, rows[i / kVectors]), hn::LoadU(d, columns + i % kVectors * lanes),
                       sum);
    });
    rows += stride;
    columns += stride;
  };
  HWY_ALIGN std::array<Real, 8 * hn::MaxLanes(d)> totals;
  each_sum([&](std::size_t i, auto& zero) HWY_ATTR { hn::Store(zero, d, &totals[i * lanes]); });
  for (std::size_t left = chunk.snapshots; left > 0;) {
    if (left >= kRun) {
#pragma GCC unroll 4
      for (std::size_t t = 0; t < kRun; ++t) add_snapshot();
      left -= kRun;
    } else {
      for (; left > 0; --left) add_snapshot();
    }
    each_sum([&](std::size_t i, auto& sum) HWY_ATTR {
      hn::Store(hn::Add(hn::Load(d, &totals[i * lanes]), sum), d, &totals[i * lanes]);
      sum = hn::Zero(d);
    });
  }
  for (std::size_t i = 0; i < 8; ++i) {
    hn::StoreU(hn::Load(d, &totals[i * lanes]), d,
               out + i / kVectors * (chunk.width + kSlack) + i % kVectors * lanes);
  }
}

// Fills the panel with the products of rows [top, bottom) and columns [0, bottom).
template <class Real>
void fill_panel(const Chunk<Real>& chunk, std::size_t top, std::size_t bottom, Real* panel) {
  const std::size_t lanes = hn::Lanes(Tag<Real>());
  const std::size_t stride = chunk.width + kSlack;

  std::size_t column = 0;
  for (; column + lanes < bottom; column += 2 * lanes) {
    for (std::size_t row = top; row < bottom; row += kPanelRows / 2) {
      fill_tile<2>(chunk, row, column, panel + (row - top) * stride + column);
    }
  }
  if (column < bottom) fill_tile<1>(chunk, top, column, panel + column);
}

template <class Real>
void products(const Chunk<Real>& chunk, bool real, Real* panel, std::complex<double>* pairs) {
  const std::size_t stride = chunk.width + kSlack;
  for (std::size_t top = 0; top < chunk.width; top += kPanelRows) {
    const std::size_t bottom = std::min(top + kPanelRows, chunk.width);
    fill_panel(chunk, top, bottom, panel);
    for (std::size_t row = top; row < bottom; row += real ? 1 : 2) {
      const Real* a = panel + (row - top) * stride;
      if (real) {
        for (std::size_t j = 0; j <= row; ++j) *pairs++ += static_cast<double>(a[j]);
        continue;
      }
      // (a + ib)(c - id) = (ac + bd) + i(bc - ad)
      const Real* b = a + stride;
      for (std::size_t j = 0; j <= row; j += 2) {
        *pairs++ += std::complex(static_cast<double>(a[j]) + b[j + 1],
                                 static_cast<double>(b[j]) - a[j + 1]);
      }
    }
  }
}

// Highway dispatches on plain names, so each template gets one per precision.
constexpr auto& decode_f32 = decode_any<float>;
constexpr auto& decode_f64 = decode_any<double>;
constexpr auto& measure_f32 = measure<float>;
constexpr auto& measure_f64 = measure<double>;
constexpr auto& products_f32 = products<float>;
constexpr auto& products_f64 = products<double>;

const char* target_name() { return hwy::TargetName(HWY_TARGET); }

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vernier::kernels {

HWY_EXPORT(in_range);
HWY_EXPORT(decode_f32);
HWY_EXPORT(decode_f64);
HWY_EXPORT(measure_f32);
HWY_EXPORT(measure_f64);
HWY_EXPORT(products_f32);
HWY_EXPORT(products_f64);
HWY_EXPORT(target_name);

bool all_in_range(SampleFormat format, std::span<const std::byte> samples) {
  return HWY_DYNAMIC_DISPATCH(in_range)(format, samples);
}

void decode(SampleFormat format, const std::byte* stored, std::size_t components, float* values) {
  HWY_DYNAMIC_DISPATCH(decode_f32)(format, stored, components, values);
}

void decode(SampleFormat format, const std::byte* stored, std::size_t components, double* values) {
  HWY_DYNAMIC_DISPATCH(decode_f64)(format, stored, components, values);
}

void measure_columns(const Chunk<float>& chunk, float* sums, float* peaks) {
  HWY_DYNAMIC_DISPATCH(measure_f32)(chunk, sums, peaks);
}

void measure_columns(const Chunk<double>& chunk, double* sums, double* peaks) {
  HWY_DYNAMIC_DISPATCH(measure_f64)(chunk, sums, peaks);
}

void add_products(const Chunk<float>& chunk, bool real, float* panel, std::complex<double>* pairs) {
  HWY_DYNAMIC_DISPATCH(products_f32)(chunk, real, panel, pairs);
}

void add_products(const Chunk<double>& chunk, bool real, double* panel,
                  std::complex<double>* pairs) {
  HWY_DYNAMIC_DISPATCH(products_f64)(chunk, real, panel, pairs);
}

const char* instruction_set() { return HWY_DYNAMIC_DISPATCH(target_name)(); }

}  // namespace vernier::kernels
#endif
