// What the passes of a transform share, whatever their instruction set.
#pragma once

#include <bit>
#include <cstddef>

namespace vernier::kernels {

inline constexpr std::size_t kMiddleRadix = 4;

/// That which leaves a whole number of middle passes.
inline std::size_t first_radix(std::size_t frame, std::size_t lanes) {
  return std::countr_zero(frame / lanes) % 2 == 0 ? 4 : 8;
}

template <class Real>
struct TransformJob {
  std::size_t frame;
  const Real* samples;  ///< real and imaginary parts in turn
  const Real* taper;
  const Real* twiddles;  ///< of all passes, in the order of their use
  Real* work;
  Real* blocks;
  std::size_t step;  ///< between the blocks
};

}  // namespace vernier::kernels
