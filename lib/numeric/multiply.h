// The product of complex matrices, on the best instruction set of this processor. Eigen's is fixed
// when it is compiled, which in a portable build leaves it a quarter of AVX2's rate.
#pragma once

#include <cstddef>

#include "numeric/circle.h"

namespace vernier {

/// Part of a matrix that is stored column by column.
template <class Entry>
struct Strided {
  Entry* first;
  std::ptrdiff_t column_step;
};

struct Factor : Strided<const Complex> {
  bool adjoint = false;
};

struct ProductShape {
  std::ptrdiff_t rows;
  std::ptrdiff_t depth;
  std::ptrdiff_t columns;
};

/// sum += scale * a b. The sum shares no entry with a factor.
void add_product(double scale, Factor a, Factor b, ProductShape shape, Strided<Complex> sum);

/// Re Σ conj(a[i]) b[i]
double real_dot(const Complex* a, const Complex* b, std::ptrdiff_t size);

}  // namespace vernier
