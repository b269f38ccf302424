#pragma once

#include <cstddef>

#include "vernier/samples.h"

namespace vernier {

/// How a file stores one channel's sample. Files know more ways than the wire does.
struct Encoding {
  enum class Kind { kFloat, kSigned, kUnsigned };

  Kind kind = Kind::kFloat;
  std::size_t component_bytes = 4;  ///< floats: 4 or 8; integers: 1, 2, 4 or 8
  bool complex = true;
  bool big_endian = false;

  static Encoding of(SampleFormat format);

  std::size_t bytes() const { return component_bytes * (complex ? 2 : 1); }

  /// The wire format with the same numbers, or else doubles.
  SampleFormat format() const;

  /// Converts `count` samples to that format. The strides are in bytes.
  void convert(const std::byte* from, std::size_t from_stride, std::byte* to, std::size_t to_stride,
               std::size_t count) const;

  bool operator==(const Encoding&) const = default;
};

}  // namespace vernier
