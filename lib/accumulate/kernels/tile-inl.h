// Exact products of a few sensors' planes with a few others'.
//
// With no rounding to fear, three products do for (a + ib)(c - id):
//   re = (a + b)c - b(c - d),   im = (a + b)c - a(c + d).
// Lanes wrap, so only re and im must fit them. Where they might not, the factor in brackets is
// split into two pieces of up to 256. That doubles the work, and keeps two lanes together below
// 128 * 2 * 256 * 2^15 = 2^31.
#if defined(VERNIER_KERNELS_TILE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VERNIER_KERNELS_TILE_INL_H
#undef VERNIER_KERNELS_TILE_INL_H
#else
#define VERNIER_KERNELS_TILE_INL_H
#endif

#include <complex>

#include "accumulate/kernels/planes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {

template <std::size_t kRowCount, std::size_t kColumnCount, bool kTriangle = false>
struct Shape {
  static constexpr std::size_t kRows = kRowCount;
  static constexpr std::size_t kColumns = kColumnCount;
  static constexpr bool has(std::size_t cell) {
    return !kTriangle || cell % kColumns <= cell / kColumns;
  }
};

/// Dot products whose lanes are yet to be added up.
template <class Shape>
struct Dots {
  Ints cells[Shape::kRows * Shape::kColumns];
};

/// Of `length` values from planes that are kStride apart. With kTakenAway, they are taken from
/// `start`.
template <class Shape, std::size_t kStride, bool kTakenAway>
HWY_NOINLINE void multiply(const std::int16_t* rows, const std::int16_t* columns,
                           std::size_t length, const Dots<Shape>& start, Dots<Shape>& dots) {
  constexpr std::size_t kColumns = Shape::kColumns, kCells = Shape::kRows * kColumns;
  // Twelve sums leave AVX2 no register for a third column.
  constexpr std::size_t kHeld = kCells == 12 ? 2 : kColumns;
  const Tag<std::int16_t> d;
  Ints sums[kCells];
#pragma GCC unroll 16
  for (std::size_t cell = 0; cell < kCells; ++cell)
    sums[cell] = kTakenAway && Shape::has(cell) ? start.cells[cell] : hn::Zero(Tag<std::int32_t>());
  const std::int16_t* end = rows + length;
  do {
    Shorts y[kHeld];
    for (std::size_t j = 0; j < kHeld; ++j) y[j] = hn::Load(d, columns + j * kStride);
    for (std::size_t i = 0; i < Shape::kRows; ++i) {
      const Shorts x = in_register(hn::Load(d, rows + i * kStride));
      for (std::size_t j = 0, cell = i * kColumns; j < kColumns; ++j, ++cell) {
        if (!Shape::has(cell)) continue;
        const Shorts other = j < kHeld ? y[j] : hn::Load(d, unknown(columns) + j * kStride);
        accumulate_ints<kTakenAway>(sums[cell], multiply_pairs(x, other));
      }
    }
    rows += kShorts;
    columns += kShorts;
  } while (rows != end);
#pragma GCC unroll 16
  for (std::size_t cell = 0; cell < kCells; ++cell) {
    if (Shape::has(cell)) dots.cells[cell] = sums[cell];
  }
}

/// Half as many lanes with the same sum, which may outgrow 32 bits.
HWY_INLINE Vector<double> widened(Ints v) {
  const Tag<double> d;
  const hn::Half<Tag<std::int32_t>> half;
  return hn::Add(hn::PromoteTo(d, hn::LowerHalf(half, v)),
                 hn::PromoteTo(d, hn::UpperHalf(half, v)));
}

/// The sum of the even lanes, and that of the odd ones.
template <class V>
HWY_INLINE hn::Vec<hn::Full128<double>> folded(V v) {
  if constexpr (hn::MaxLanes(hn::DFromV<V>()) > 2) {
    const hn::Half<hn::DFromV<V>> half;
    return folded(hn::Add(hn::LowerHalf(half, v), hn::UpperHalf(half, v)));
  } else if constexpr (std::is_integral_v<hn::TFromV<V>>) {
    return hn::PromoteTo(hn::Full128<double>(), v);
  } else {
    return v;
  }
}

/// Each two lanes of re added up, in the even lanes, and of im in the odd ones.
template <class V>
HWY_INLINE V zipped(V re, V im) {
  const hn::DFromV<V> d;
  return hn::Add(hn::InterleaveLower(d, re, im), hn::InterleaveUpper(d, re, im));
}

/// One piece of the factors in brackets, times the other factors.
template <class Shape, class Stretch>
struct Products {
  HWY_INLINE Products(const Stretch& planes, std::size_t row, std::size_t column, Plane sum,
                      Plane difference) {
    const std::size_t length = planes.length();
    multiply<Shape, Stretch::kStride, false>(planes.of(row, sum), planes.of(column, kI), length,
                                             real, real);
    if constexpr (Stretch::kComplex) {
      constexpr auto kTakeAway = multiply<Shape, Stretch::kStride, true>;
      kTakeAway(planes.of(row, kI), planes.of(column, sum), length, real, imaginary);
      kTakeAway(planes.of(row, kQ), planes.of(column, difference), length, real, real);
    }
  }

  HWY_INLINE Ints re(std::size_t cell) const { return real.cells[cell]; }
  HWY_INLINE Ints im(std::size_t cell) const {
    return Stretch::kComplex ? imaginary.cells[cell] : hn::Zero(Tag<std::int32_t>());
  }
  HWY_INLINE Ints both(std::size_t cell) const { return zipped(re(cell), im(cell)); }

  Dots<Shape> real, imaginary;
};

/// Adds to the lower triangle `pairs` the tile whose corner is at this row and column.
template <class Shape, bool kSplit, class Stretch>
HWY_NOINLINE void add_tile(const Stretch& planes, std::size_t row, std::size_t column,
                           std::complex<double>* pairs) {
  const auto add_each = [&](const auto& lanes_of) HWY_ATTR {
    const hn::Full128<double> two;
    const auto scale = hn::Set(two, Stretch::kStep * Stretch::kStep);
    std::complex<double>* pair = pairs + row * (row + 1) / 2 + column;
#pragma GCC unroll 4
    for (std::size_t i = 0; i < Shape::kRows; pair += row + ++i) {
#pragma GCC unroll 4
      for (std::size_t j = 0; j < Shape::kColumns; ++j) {
        const std::size_t cell = i * Shape::kColumns + j;
        if (!Shape::has(cell)) continue;
        auto* parts = reinterpret_cast<double*>(pair + j);
        hn::StoreU(hn::MulAdd(folded(lanes_of(cell)), scale, hn::LoadU(two, parts)), two, parts);
      }
    }
  };
  constexpr Plane kFirst = Stretch::kComplex ? kSum : kSplit ? kLow : kI;
  const Products<Shape, Stretch> low(planes, row, column, kFirst, kDifference);
  if constexpr (kSplit) {
    const Products<Shape, Stretch> high(planes, row, column, Stretch::kComplex ? kHighSum : kHigh,
                                        kHighDifference);
    add_each([&](std::size_t cell) HWY_ATTR {
      return hn::MulAdd(widened(high.both(cell)), hn::Set(Tag<double>(), 256),
                        widened(low.both(cell)));
    });
  } else if constexpr (Stretch::kBytes) {
    add_each([&](std::size_t cell) HWY_ATTR { return low.both(cell); });
  } else {
    add_each([&](std::size_t cell)
                 HWY_ATTR { return zipped(widened(low.re(cell)), widened(low.im(cell))); });
  }
}

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
