// The scene by which ultra-sparse rulers are judged.
#pragma once

#include <string>

#include "support/scenes.h"
#include "vernier/design.h"

namespace vernier::testing {

/// Six sources of power 1 in two clusters, with gaps of 3/d to 30/d, in noise of power 1.
Scene clustered_scene(std::uint32_t aperture, bool on_grid, std::uint64_t seed);

/// The covariance of a scene's complex or real samples.
Toeplitz matrix_of(const Scene& scene, std::size_t order, bool real = false);

/// ‖T - T̃‖ / ‖T‖ in the Frobenius norm, from the first columns.
double frobenius_error(const Toeplitz& truth, const Toeplitz& estimate);

struct Recovery {
  RulerRequest ruler;
  Method method = Method::kMl;
  bool on_grid = false;
  std::uint64_t snapshots = 1000;
  SampleFormat format = SampleFormat::kCf32;
};

struct RecoveryScore {
  std::size_t sensors = 0;  ///< the most of any trial
  int successes = 0;        ///< an error of at most 0.15
  int silent_failures = 0;  ///< with no warning
  int warned_successes = 0;
  double median_error = 0;
};

/// Each trial has its own scene. The ruler is drawn again every `trials_per_ruler`.
RecoveryScore score(const Recovery& recovery, int trials, int trials_per_ruler = 1);

/// In how many trials sft meets Theorem 1's inequality, with k = 6 and ε = 0.1, on six lines of
/// power 1 and fifty of power 0.01.
int theorem_one_holds(std::uint32_t aperture, int trials);

}  // namespace vernier::testing
