#pragma once

#include <cstdint>
#include <random>

#include "numeric/circle.h"

namespace vernier {

/// The standard fixes mt19937_64's output but not its distributions', so those are spelled out
/// here, and a seed means the same on every platform.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// In [0, bound). The bias is below bound / 2^64.
  std::uint64_t below(std::uint64_t bound) { return engine_() % bound; }

  /// In [0, 1).
  double uniform() { return static_cast<double>(engine_() >> 11U) * 0x1p-53; }

  /// Circular Gaussian of power 1, by Marsaglia's polar method.
  Complex complex_normal() {
    while (true) {
      const double re = 2 * uniform() - 1;
      const double im = 2 * uniform() - 1;
      const double norm = re * re + im * im;
      if (norm > 0 && norm < 1) return Complex(re, im) * std::sqrt(-std::log(norm) / norm);
    }
  }

  double normal() { return std::numbers::sqrt2 * complex_normal().real(); }

 private:
  std::mt19937_64 engine_;
};

}  // namespace vernier
