// What Vernier's accumulator is measured against, built once for each instruction set.
#pragma once

#include <cstddef>
#include <vector>

#include "vernier/samples.h"

#pragma GCC visibility push(default)
namespace vernier::bench {

struct Peer {
  using Sum = void (*)(const float* samples, int sensors, int snapshots, float* sums);

  const char* name;
  Sum complex_sums;  ///< adds Σ x xᴴ to the lower triangle of `sums`
  Sum real_sums;
};

struct Peers {
  std::vector<Peer> all;
  const char* openblas_kernel;

  /// From integer components to floats.
  void (*convert)(SampleFormat format, const std::byte* stored, std::size_t count, float* values);

  /// Does nothing but float multiply-adds, and returns how many.
  double (*multiply_add)();
};

/// Each holds OpenBLAS to one thread. Its kernel is chosen by OPENBLAS_CORETYPE.
Peers native_peers();
Peers avx2_peers();

}  // namespace vernier::bench
#pragma GCC visibility pop
