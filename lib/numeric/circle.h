#pragma once

#include <cmath>
#include <complex>
#include <numbers>

namespace vernier {

using Complex = std::complex<double>;

inline constexpr double kTwoPi = 2 * std::numbers::pi;
inline constexpr double kDegreesPerRadian = 180 / std::numbers::pi;

/// Into [-0.5, 0.5).
inline double wrap(double cycles) { return cycles - std::floor(cycles + 0.5); }

/// exp(2πi * cycles)
inline Complex turn(double cycles) { return std::polar(1.0, kTwoPi * wrap(cycles)); }

/// Unlike the operator, it spends no time on infinities.
inline Complex times(Complex a, Complex b) {
  return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

inline double square(double x) { return x * x; }

}  // namespace vernier
