// Integer snapshots with time along the lanes. Each lane then sums only a few of them, which keeps
// it from overflowing, and no lane idles at any number of sensors.
#if defined(VERNIER_KERNELS_PLANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VERNIER_KERNELS_PLANES_INL_H
#undef VERNIER_KERNELS_PLANES_INL_H
#else
#define VERNIER_KERNELS_PLANES_INL_H
#endif

#include <algorithm>
#include <cstring>

#include "accumulate/kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {

using Shorts = Vector<std::int16_t>;
using Ints = Vector<std::int32_t>;
inline constexpr std::size_t kShorts = kLanes<std::int16_t>;

/// A stretch of snapshots, with planes of values over time for each sensor.
template <class Stored, bool kIsComplex>
struct Planes {
  static constexpr bool kComplex = kIsComplex;
  static constexpr bool kBytes = sizeof(Stored) == 1;
  static constexpr std::size_t kParts = kComplex ? 2 : 1;
  static constexpr std::size_t kStride = sensor_stride(sizeof(Stored), kComplex);

  /// What one step of a value stands for. An unsigned u is held as 2u - 255, which is whole.
  static constexpr double kStep =
      (std::is_unsigned_v<Stored> ? 0.5 : 1) / Scale<Stored>::kFullScale;

  /// With short vectors a chunk takes several stretches.
  static constexpr std::size_t kMostSnapshots =
      std::min(plane_length(kComplex), 2 * kRun * kShorts / kParts);

  std::int16_t* of(std::size_t sensor, Plane plane) const {
    return values + sensor * kStride + plane * plane_length(kComplex);
  }
  std::int16_t* part(std::size_t sensor, std::size_t index) const {
    return of(sensor, index == 0 ? kI : kQ);
  }

  /// The snapshots, and zeros up to an even number of vectors.
  std::size_t length() const { return hwy::RoundUpTo(snapshots, 2 * kShorts); }

  std::int16_t* values;
  std::size_t sensors;
  std::size_t snapshots;
};

/// Each lane gets the sum of two neighbouring products.
HWY_INLINE Ints multiply_pairs(Shorts a, Shorts b) {
  const Tag<std::int32_t> d;
  Ints odd = hn::Zero(d);
  const Ints even = hn::ReorderWidenMulAccumulate(d, a, b, hn::Zero(d), odd);
  return hn::RearrangeToOddPlusEven(even, odd);
}

inline constexpr std::size_t kWordsPerPiece = kPieceBytes / sizeof(std::int16_t);

/// A vector of pieces that lie `step` bytes apart.
template <class Bytes>
HWY_INLINE hn::Vec<Bytes> load_pieces(Bytes d, const std::byte* first, std::size_t step) {
  if constexpr (hn::MaxLanes(Bytes()) == kPieceBytes) {
    return hn::LoadU(d, reinterpret_cast<const std::uint8_t*>(first));
  } else {
    const hn::Half<Bytes> half;
    return hn::Combine(d, load_pieces(half, first + hn::MaxLanes(half) / kPieceBytes * step, step),
                       load_pieces(half, first, step));
  }
}

/// Reads a piece from each of a vector's worth of snapshots, `step` bytes apart. Three perfect
/// shuffles turn each 8 × 8 square of words about its diagonal.
HWY_INLINE void load_columns(const std::byte* first, std::size_t step, Shorts* columns) {
  constexpr std::size_t kSide = kWordsPerPiece;
  const Tag<std::int16_t> d;
  for (std::size_t row = 0; row < kSide; ++row) {
    columns[row] =
        hn::BitCast(d, load_pieces(Tag<std::uint8_t>(), first + row * step, kSide * step));
  }
  for (std::size_t round = 1; round < kSide; round *= 2) {
    Shorts mixed[kSide];
    for (std::size_t i = 0; i < kSide / 2; ++i) {
      mixed[2 * i] = hn::InterleaveLower(d, columns[i], columns[i + kSide / 2]);
      mixed[2 * i + 1] = hn::InterleaveUpper(d, columns[i], columns[i + kSide / 2]);
    }
    for (std::size_t i = 0; i < kSide; ++i) columns[i] = mixed[i];
  }
}

template <class Stored>
HWY_INLINE Shorts high_byte_as(Shorts words) {
  if constexpr (std::is_signed_v<Stored>) return hn::ShiftRight<8>(words);
  const Tag<std::int16_t> d;
  return hn::Or(hn::ShiftRight<7>(hn::Xor(words, hn::SignBit(d))), hn::Set(d, 1));
}

/// Fills the planes of I and Q. It reads whole pieces, of whole vectors of snapshots.
template <class Stored, bool kComplex>
HWY_NOINLINE void transpose(const std::byte* stored, const Planes<Stored, kComplex> planes) {
  constexpr std::size_t kSampleBytes = (kComplex ? 2 : 1) * sizeof(Stored);
  const Tag<std::int16_t> d;
  const std::size_t step = planes.sensors * kSampleBytes;
  for (std::size_t t = 0; t < planes.snapshots; t += kShorts) {
    for (std::size_t first = 0; first < planes.sensors; first += kPieceBytes / kSampleBytes) {
      Shorts columns[kWordsPerPiece];
      load_columns(stored + t * step + first * kSampleBytes, step, columns);
#pragma GCC unroll 8
      for (std::size_t i = 0; i < kWordsPerPiece; ++i) {
        if constexpr (sizeof(Stored) == 1) {
          hn::Store(high_byte_as<Stored>(hn::ShiftLeft<8>(columns[i])), d,
                    planes.of(first + i, kI) + t);
          hn::Store(high_byte_as<Stored>(columns[i]), d, planes.of(first + i, kQ) + t);
        } else {
          hn::Store(columns[i], d, planes.part(first + i / planes.kParts, i % planes.kParts) + t);
        }
      }
    }
  }
  for (std::size_t sensor = 0; sensor < planes.sensors && planes.snapshots < planes.length();
       ++sensor) {
    for (std::size_t part = 0; part < planes.kParts; ++part) {
      std::fill(planes.part(sensor, part) + planes.snapshots,
                planes.part(sensor, part) + planes.length(), 0);
    }
  }
}

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
