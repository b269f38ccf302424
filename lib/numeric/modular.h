#pragma once

#include <cstdint>
#include <utility>

namespace vernier {

/// In [0, modulus), also for a negative value.
inline std::int64_t modulo(std::int64_t value, std::int64_t modulus) {
  return (value % modulus + modulus) % modulus;
}

/// The x with value * x = 1 modulo `modulus`, for coprime arguments, by Euclid's algorithm.
inline std::int64_t inverse_modulo(std::int64_t value, std::int64_t modulus) {
  std::int64_t x = 0;
  std::int64_t next_x = 1;
  for (std::int64_t rest = modulus; value != 0;) {
    x = std::exchange(next_x, x - rest / value * next_x);
    rest = std::exchange(value, rest % value);
  }
  return modulo(x, modulus);
}

}  // namespace vernier
