#include "numeric/multiply.h"

#include <algorithm>
#include <array>

#include "numeric/targets.h"

// Highway includes this file again for each instruction set, in a namespace of its own.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "numeric/multiply.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace vernier::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Index = std::ptrdiff_t;
using Tag = hn::ScalableTag<double>;
constexpr Index kLanes = hn::MaxLanes(Tag());

// So much of the left factor is copied at a time: 32 KiB.
constexpr Index kBlockRows = 32;
constexpr Index kBlockDepth = 64;

// A strip is kLanes rows. For each of its columns it has a vector of real parts, then one of
// imaginary parts, so that the products need no shuffles.
void copy_strips(const Factor& a, Index rows, Index depth, double imaginary_sign, double* strips) {
  const Tag d;
  const Index row_step = a.adjoint ? a.column_step : 1;
  const Index column_step = a.adjoint ? 1 : a.column_step;
  for (Index top = 0; top < rows; top += kLanes) {
    const Index filled = std::min(kLanes, rows - top);
    for (Index k = 0; k < depth; ++k, strips += 2 * kLanes) {
      const Complex* entries = a.first + top * row_step + k * column_step;
      auto re = hn::Zero(d), im = re;
      const bool at_once = filled == kLanes && !a.adjoint;
      if (at_once) hn::LoadInterleaved2(d, reinterpret_cast<const double*>(entries), re, im);
      hn::Store(re, d, strips);
      hn::Store(hn::Mul(im, hn::Set(d, imaginary_sign)), d, strips + kLanes);
      for (Index i = 0; i < filled && !at_once; ++i) {
        strips[i] = entries[i * row_step].real();
        strips[kLanes + i] = entries[i * row_step].imag() * imaginary_sign;
      }
    }
  }
}

struct Pass {
  Index depth;
  Index depth_step;   // of the right factor
  Index column_step;  // likewise
  Index sum_step;
  Complex scales;  // of the real and of the imaginary part
};

template <Index kColumns>
HWY_INLINE void add_tile(const Pass& pass, const double* strip, Index rows, const Complex* b,
                         Complex* sum) {
  const Tag d;
  hn::Vec<Tag> re[kColumns], im[kColumns];
  for (Index j = 0; j < kColumns; ++j) re[j] = im[j] = hn::Zero(d);
  for (Index k = 0; k < pass.depth; ++k, strip += 2 * kLanes) {
    const auto a_re = hn::Load(d, strip), a_im = hn::Load(d, strip + kLanes);
    for (Index j = 0; j < kColumns; ++j) {
      const Complex& entry = b[k * pass.depth_step + j * pass.column_step];
      const auto b_re = hn::Set(d, entry.real()), b_im = hn::Set(d, entry.imag());
      re[j] = hn::NegMulAdd(a_im, b_im, hn::MulAdd(a_re, b_re, re[j]));
      im[j] = hn::MulAdd(a_re, b_im, hn::MulAdd(a_im, b_re, im[j]));
    }
  }
#pragma GCC unroll 4
  for (Index j = 0; j < kColumns; ++j, sum += pass.sum_step) {
    std::array<Complex, kLanes> column;
    hn::StoreInterleaved2(hn::Mul(re[j], hn::Set(d, pass.scales.real())),
                          hn::Mul(im[j], hn::Set(d, pass.scales.imag())), d,
                          reinterpret_cast<double*>(column.data()));
    for (Index i = 0; i < kLanes; ++i) {
      if (i < rows) sum[i] += column[i];
    }
  }
}

template <Index kColumns>
void add_columns(const Pass pass, const double* strips, Index rows, const Complex* b,
                 Complex* sum) {
  for (Index top = 0; top < rows; top += kLanes) {
    add_tile<kColumns>(pass, strips + 2 * top * pass.depth, rows - top, b, sum + top);
  }
}

// The kernel conjugates nothing on the right, since a bᴴ = conj(conj(a) bᵀ).
void add_any_product(double scale, Factor a, Factor b, ProductShape shape, Strided<Complex> sum) {
  constexpr std::array kByColumns = {add_columns<1>, add_columns<2>, add_columns<3>,
                                     add_columns<4>};
  constexpr Index kWidest = kByColumns.size();
  HWY_ALIGN std::array<double, 2 * kBlockRows * kBlockDepth> strips;
  for (Index k = 0; k < shape.depth; k += kBlockDepth) {
    const Pass pass{std::min(kBlockDepth, shape.depth - k),
                    b.adjoint ? b.column_step : 1,
                    b.adjoint ? 1 : b.column_step,
                    sum.column_step,
                    {scale, b.adjoint ? -scale : scale}};
    for (Index top = 0; top < shape.rows; top += kBlockRows) {
      const Index rows = std::min(kBlockRows, shape.rows - top);
      Factor block = a;
      block.first += a.adjoint ? k + top * a.column_step : top + k * a.column_step;
      copy_strips(block, rows, pass.depth, a.adjoint == b.adjoint ? 1 : -1, strips.data());
      for (Index j = 0; j < shape.columns; j += kWidest) {
        kByColumns[std::min(kWidest, shape.columns - j) - 1](
            pass, strips.data(), rows, b.first + k * pass.depth_step + j * pass.column_step,
            sum.first + top + j * sum.column_step);
      }
    }
  }
}

double dot_of_parts(const double* a, const double* b, Index size) {
  const Tag d;
  auto even = hn::Zero(d), odd = even;
  Index i = 0;
  for (; i + 2 * kLanes <= size; i += 2 * kLanes) {
    even = hn::MulAdd(hn::LoadU(d, a + i), hn::LoadU(d, b + i), even);
    odd = hn::MulAdd(hn::LoadU(d, a + i + kLanes), hn::LoadU(d, b + i + kLanes), odd);
  }
  double sum = hn::GetLane(hn::SumOfLanes(d, hn::Add(even, odd)));
  for (; i < size; ++i) sum += a[i] * b[i];
  return sum;
}

}  // namespace vernier::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace vernier {

HWY_EXPORT(add_any_product);
HWY_EXPORT(dot_of_parts);

void add_product(double scale, Factor a, Factor b, ProductShape shape, Strided<Complex> sum) {
  HWY_DYNAMIC_DISPATCH(add_any_product)(scale, a, b, shape, sum);
}

double real_dot(const Complex* a, const Complex* b, std::ptrdiff_t size) {
  return HWY_DYNAMIC_DISPATCH(dot_of_parts)(reinterpret_cast<const double*>(a),
                                            reinterpret_cast<const double*>(b), 2 * size);
}

}  // namespace vernier
#endif
