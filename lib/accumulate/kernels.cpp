#include "accumulate/kernels.h"

#include <algorithm>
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

bool in_range(SampleFormat format, std::span<const std::byte> samples) {
  if (format == SampleFormat::kCf32 || format == SampleFormat::kRf32) {
    return all_at_most(samples, std::bit_cast<std::uint32_t>(std::numeric_limits<float>::max()));
  }
  if (format == SampleFormat::kCf64 || format == SampleFormat::kRf64) {
    return all_at_most(samples, std::bit_cast<std::uint64_t>(kLargestSample));
  }
  return true;
}

template <class Stored, class Real>
void decode_as(const std::byte* HWY_RESTRICT stored, std::size_t count, Real* HWY_RESTRICT values) {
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

template <class Real>
void measure(const Chunk<Real>& chunk, Real* sums, Real* peaks) {
  const Tag<Real> d;
  for (std::size_t column = 0; column < chunk.width; column += hn::Lanes(d)) {
    auto total = hn::Zero(d);
    auto peak = hn::Zero(d);
    for (std::size_t start = 0; start < chunk.snapshots; start += kRun) {
      auto sum = hn::Zero(d);
      auto run_peak = hn::Zero(d);
      for (std::size_t t = start; t < std::min(start + kRun, chunk.snapshots); ++t) {
        const auto x = hn::LoadU(d, chunk.values + t * chunk.stride + column);
        sum = hn::Add(sum, x);
        run_peak = hn::Max(run_peak, hn::Abs(x));
      }
      total = hn::Add(total, sum);
      peak = hn::Max(peak, run_peak);
    }
    hn::StoreU(total, d, sums + column);
    hn::StoreU(peak, d, peaks + column);
  }
}

// Adds to `out` the products of 8 / kVectors rows with kVectors vectors of columns. Eight sums in
// flight hide the latency of a multiply-add. They have names because scalable vectors cannot form
// an array. Lanes past the end of a snapshot gather numbers that nothing reads.
template <std::size_t kVectors, class Real>
void add_tile(const Chunk<Real>& chunk, std::size_t row, std::size_t column, Real* out) {
  const Tag<Real> d;
  const std::size_t lanes = hn::Lanes(d);
  const std::size_t stride = chunk.stride;
  const std::size_t out_stride = chunk.width + kSlack;
  for (std::size_t start = 0; start < chunk.snapshots; start += kRun) {
    auto s0 = hn::Zero(d), s1 = s0, s2 = s0, s3 = s0, s4 = s0, s5 = s0, s6 = s0, s7 = s0;
    const auto each_sum = [&](const auto& step) HWY_ATTR {
      step(0, s0), step(1, s1), step(2, s2), step(3, s3);
      step(4, s4), step(5, s5), step(6, s6), step(7, s7);
    };
    const Real* rows = chunk.values + start * stride + row;
    const Real* columns = chunk.values + start * stride + column;
    for (std::size_t left = std::min(kRun, chunk.snapshots - start); left > 0; --left) {
      each_sum([&](std::size_t i, auto& sum) HWY_ATTR {
        sum = hn::MulAdd(hn::Set(d, rows[i / kVectors]),
                         hn::LoadU(d, columns + i % kVectors * lanes), sum);
      });
      rows += stride;
      columns += stride;
    }
    each_sum([&](std::size_t i, auto& sum) HWY_ATTR {
      Real* place = out + i / kVectors * out_stride + i % kVectors * lanes;
      hn::StoreU(hn::Add(hn::LoadU(d, place), sum), d, place);
    });
  }
}

// Fills the panel with the products of rows [top, bottom) and columns [0, bottom).
template <class Real>
void fill_panel(const Chunk<Real>& chunk, std::size_t top, std::size_t bottom, Real* panel) {
  const std::size_t lanes = hn::Lanes(Tag<Real>());
  const std::size_t stride = chunk.width + kSlack;
  for (std::size_t row = 0; row < kPanelRows; ++row) {
    std::fill_n(panel + row * stride, bottom + kSlack, Real{0});
  }
  std::size_t column = 0;
  for (; column + lanes < bottom; column += 2 * lanes) {
    for (std::size_t row = top; row < bottom; row += kPanelRows / 2) {
      add_tile<2>(chunk, row, column, panel + (row - top) * stride + column);
    }
  }
  if (column < bottom) add_tile<1>(chunk, top, column, panel + column);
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
