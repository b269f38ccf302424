#pragma once

#include <span>
#include <vector>

#include "numeric/fft.h"

namespace vernier {

/// Multiplies vectors by one Hermitian Toeplitz matrix. That is a corner of a circulant of at least
/// twice its order, which an FFT diagonalizes.
class ToeplitzProduct {
 public:
  explicit ToeplitzProduct(std::span<const Complex> column);

  void apply(std::span<const Complex> v, std::span<Complex> result);

 private:
  Fft fft_;
  std::vector<double> eigenvalues_;  // of the circulant, over its order
};

}  // namespace vernier
