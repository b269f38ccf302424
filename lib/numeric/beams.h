#pragma once

#include <complex>
#include <cstddef>
#include <span>

namespace vernier {

/// Cells whose steering vectors are stored side by side.
inline constexpr std::size_t kStrip = 16;

/// Adds |aᴴ x|² for whole strips of cells. Each has, for every sensor, the real parts of its cells
/// and then their imaginary parts.
void add_beam_powers(const float* strips, std::span<const std::complex<float>> x,
                     std::span<float> powers);

}  // namespace vernier
