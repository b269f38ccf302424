#pragma once

#include <cstddef>
#include <string>

#include "vernier/samples.h"

namespace vernier {

/// How a file stores one channel's sample. Files know more ways than the wire does.
struct Encoding {
  enum class Kind {
    kFloat,
    kSigned,
    kUnsigned,  ///< zero lies halfway between the ends: 127.5 in a byte
    kOffset,    ///< zero is the middle value, rounded up: 128 in a byte
  };

  Kind kind = Kind::kFloat;
  std::size_t component_bytes = 4;  ///< floats: 4 or 8; integers: 1 to 4, or 8
  bool complex = true;
  bool big_endian = false;
  std::size_t unused_bits = 0;  ///< at the top of a signed integer

  static Encoding of(SampleFormat format);

  std::size_t bytes() const { return component_bytes * (complex ? 2 : 1); }

  /// The wire format with the same numbers, or else floating point that loses nothing.
  SampleFormat format() const;

  /// The real or imaginary part that is stored there, with no scaling.
  double number_at(const std::byte* stored) const;

  /// What such a number stands for. Integers span [-1, 1), and unsigned ones are centred.
  double scaled(double number) const;

  /// Converts `count` samples to that format. The strides are in bytes.
  void convert(const std::byte* from, std::size_t from_stride, std::byte* to, std::size_t to_stride,
               std::size_t count) const;

  /// "cf32", "ri24" and so on.
  std::string name() const;

  bool operator==(const Encoding&) const = default;
};

}  // namespace vernier
