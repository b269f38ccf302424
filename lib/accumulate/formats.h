#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <limits>
#include <type_traits>

#include "vernier/samples.h"

namespace vernier {

static_assert(std::endian::native == std::endian::little, "samples are read in host order");

inline constexpr std::array kSampleFormats = {
    SampleFormat::kCf32, SampleFormat::kCi16, SampleFormat::kCi8,  SampleFormat::kCu8,
    SampleFormat::kCf64, SampleFormat::kRf32, SampleFormat::kRi16, SampleFormat::kRf64};

/// How a stored component maps to a value: (stored - kZero) / kFullScale.
template <class Stored>
struct Scale {
  static constexpr double kZero = std::is_unsigned_v<Stored> ? 127.5 : 0.0;
  static constexpr double kFullScale =
      std::is_integral_v<Stored> ? (sizeof(Stored) == 1 ? 128.0 : 32768.0) : 1.0;

  /// The magnitude from which a value counts as clipped.
  static constexpr double kClipLevel =
      std::is_integral_v<Stored> ? (std::numeric_limits<Stored>::max() - kZero) / kFullScale
                                 : std::numeric_limits<double>::infinity();
};

/// Calls `visitor` with a value of the type in which the format stores I, Q or a real sample.
template <class Visitor>
auto visit_component(SampleFormat format, const Visitor& visitor) {
  switch (format) {
    case SampleFormat::kCi16:
    case SampleFormat::kRi16:
      return visitor(std::int16_t{});
    case SampleFormat::kCi8:
      return visitor(std::int8_t{});
    case SampleFormat::kCu8:
      return visitor(std::uint8_t{});
    case SampleFormat::kCf64:
    case SampleFormat::kRf64:
      return visitor(double{});
    default:
      return visitor(float{});
  }
}

inline double clip_level(SampleFormat format) {
  return visit_component(format, [](auto stored) { return Scale<decltype(stored)>::kClipLevel; });
}

inline bool is_integer(SampleFormat format) {
  return visit_component(format, [](auto stored) { return std::is_integral_v<decltype(stored)>; });
}

inline std::size_t component_bytes(SampleFormat format) {
  return visit_component(format, [](auto stored) { return sizeof stored; });
}

inline std::size_t components_of(SampleFormat format) { return is_real(format) ? 1 : 2; }

}  // namespace vernier
