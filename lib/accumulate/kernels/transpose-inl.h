// From snapshots, as they are stored, to planes.
#if defined(VERNIER_KERNELS_TRANSPOSE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef VERNIER_KERNELS_TRANSPOSE_INL_H
#undef VERNIER_KERNELS_TRANSPOSE_INL_H
#else
#define VERNIER_KERNELS_TRANSPOSE_INL_H
#endif

#include <cstring>

#include "accumulate/kernels/planes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace vernier::kernels::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR

template <class Word>
inline constexpr std::size_t kSide = 1;

template <class Word>
HWY_INLINE void load_columns(const std::byte* first, std::size_t /*step*/, Vector<Word>* columns) {
  Word word;
  std::memcpy(&word, first, sizeof word);
  columns[0] = hn::Set(Tag<Word>(), word);
}

#else

/// Each block transposes a square of this side.
template <class Word>
inline constexpr std::size_t kSide = kBlockBytes / sizeof(Word);

/// A vector of blocks that lie `step` bytes apart.
template <class Bytes>
HWY_INLINE hn::Vec<Bytes> load_blocks(Bytes d, const std::byte* first, std::size_t step) {
  if constexpr (hn::MaxLanes(Bytes()) == kBlockBytes) {
    return hn::LoadU(d, reinterpret_cast<const std::uint8_t*>(first));
  } else {
    const hn::Half<Bytes> half;
    return hn::Combine(d, load_blocks(half, first + hn::MaxLanes(half) / kBlockBytes * step, step),
                       load_blocks(half, first, step));
  }
}

/// Reads kSide neighbouring words from each of a vector's worth of snapshots, `step` bytes apart.
/// log2(kSide) perfect shuffles turn the rows into columns.
template <class Word>
HWY_INLINE void load_columns(const std::byte* first, std::size_t step, Vector<Word>* columns) {
  constexpr std::size_t kRows = kSide<Word>;
  const Tag<Word> d;
  for (std::size_t row = 0; row < kRows; ++row) {
    columns[row] =
        hn::BitCast(d, load_blocks(Tag<std::uint8_t>(), first + row * step, kRows * step));
  }
  for (std::size_t round = 1; round < kRows; round *= 2) {
    Vector<Word> mixed[kRows];
    for (std::size_t i = 0; i < kRows / 2; ++i) {
      mixed[2 * i] = hn::InterleaveLower(d, columns[i], columns[i + kRows / 2]);
      mixed[2 * i + 1] = hn::InterleaveUpper(d, columns[i], columns[i + kRows / 2]);
    }
    for (std::size_t i = 0; i < kRows; ++i) columns[i] = mixed[i];
  }
}

#endif

/// The high byte of each lane as a sample. An unsigned u becomes 2u - 255, which is whole.
template <class Stored>
HWY_INLINE Vector<std::int16_t> high_sample(Vector<std::int16_t> words) {
  if constexpr (std::is_signed_v<Stored>) return hn::ShiftRight<8>(words);
  const Tag<std::int16_t> d;
  return hn::Or(hn::ShiftRight<7>(hn::Xor(words, hn::SignBit(d))), hn::Set(d, 1));
}

/// What one step of a plane's value stands for.
template <class Stored>
inline constexpr double kStep = (std::is_unsigned_v<Stored> ? 0.5 : 1) / Scale<Stored>::kFullScale;

/// Fills the planes of I and Q. It reads whole vectors of snapshots, in whole blocks.
template <class Stored, bool kComplex>
HWY_NOINLINE void transpose(const std::byte* stored, const Planes<Stored, kComplex> planes) {
  using Lane = typename Layout<Stored, kComplex>::Lane;
  const Tag<Lane> d;
  // A word is one component, or both of an 8-bit sample.
  constexpr std::size_t kWordsPerSample = kComplex && sizeof(Stored) > 1 ? 2 : 1;
  constexpr std::size_t kWords = std::max(kSide<Lane>, kWordsPerSample);
  const std::size_t step = planes.sensors * planes.kParts * sizeof(Stored);
  for (std::size_t t = 0; t < planes.snapshots; t += kLanes<Lane>) {
    const std::byte* words = stored + t * step;
    for (std::size_t first = 0; first < planes.sensors; first += kWords / kWordsPerSample) {
      Vector<Lane> columns[kWords];
      for (std::size_t i = 0; i < kWords; i += kSide<Lane>, words += kSide<Lane> * sizeof(Lane)) {
        load_columns<Lane>(words, step, columns + i);
      }
      for (std::size_t i = 0; i < kWords; ++i) {
        Lane* plane = planes.of(first + i / kWordsPerSample, Plane{i % kWordsPerSample}) + t;
        if constexpr (sizeof(Stored) == 1) {
          hn::Store(high_sample<Stored>(hn::ShiftLeft<8>(columns[i])), d, plane);
          hn::Store(high_sample<Stored>(columns[i]), d, planes.of(first + i, kQ) + t);
        } else {
          hn::Store(columns[i], d, plane);
        }
      }
    }
  }
  if (planes.snapshots == planes.length()) return;
  for (std::size_t sensor = 0; sensor < planes.sensors; ++sensor) {
    for (std::size_t part = 0; part < planes.kParts; ++part) {
      Lane* plane = planes.of(sensor, Plane{part});
      std::fill(plane + planes.snapshots, plane + planes.length(), 0);
    }
  }
}

}  // namespace vernier::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
