// What Vernier's accumulator is measured against. Each adds Σ x xᴴ to the lower triangle of `sums`.
#pragma once

#include <complex>

#pragma GCC visibility push(default)
namespace vernier::bench {

using Sample = std::complex<float>;

void openblas_sums(const Sample* samples, int sensors, int snapshots, Sample* sums);
void eigen_triangle_sums(const Sample* samples, int sensors, int snapshots, Sample* sums);

/// Twice the arithmetic, but Eigen's full product is the faster one at some sizes.
void eigen_square_sums(const Sample* samples, int sensors, int snapshots, Sample* sums);

/// Holds OpenBLAS to one thread, and names its kernel.
const char* prepare_openblas();

}  // namespace vernier::bench
#pragma GCC visibility pop
