#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace vernier {

/// The length of each axis of an array.
using Shape = std::vector<std::uint64_t>;

/// Stops at the largest number, since a header may claim anything.
inline std::uint64_t product_of(std::span<const std::uint64_t> lengths) {
  std::uint64_t product = 1;
  for (const std::uint64_t length : lengths) {
    if (__builtin_mul_overflow(product, length, &product)) product = UINT64_MAX;
  }
  return product;
}

/// Steps `index` through `shape`, with the last axis fastest. Returns false after the last step.
inline bool advance(Shape& index, const Shape& step, const Shape& shape) {
  for (std::size_t axis = index.size(); axis-- > 0; index[axis] = 0) {
    if ((index[axis] += step[axis]) < shape[axis]) return true;
  }
  return false;
}

}  // namespace vernier
