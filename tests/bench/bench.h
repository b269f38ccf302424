#pragma once

#include <ctime>
#include <functional>
#include <string>
#include <vector>

#include "vernier/ruler.h"

namespace vernier::bench {

using Arguments = std::vector<std::string>;

/// The accumulator beside OpenBLAS and Eigen, as a table. The arguments name its rows, such as
/// "cf32 4 16 ci16 16 full 16".
void accumulate(const Arguments& arguments);

/// The same, with Vernier and Eigen held to AVX2.
void accumulate_avx2(const Arguments& arguments);

/// Prints the seconds that `cherk` takes on a fixed task, by which its kernels are compared.
void time_openblas(const Arguments& arguments);

/// What the accumulator loses to small batches, as a table.
void small_batches();

/// The error of `ml` beside the Cramér–Rao bound, as a table.
void accuracy();
void shapes();

/// Prints the seconds that `ml` takes on one of that table's scenes. The arguments are its name and
/// a seed.
void time_shape(const Arguments& arguments);

/// What becomes of estimates on flawed arrays and in hard scenes, as a table.
void conditions();

/// How honest estimates are on random cases, as a table. The arguments are the first seed and the
/// number of cases.
void sweep(const Arguments& arguments);
void sweep_shapes(const Arguments& arguments);

/// How often each ultra-sparse method recovers a wide matrix, as a table.
void recovery();

/// Every kind of ruler on the same scenes, as a table.
void rulers();

/// The numbers of the paper's Figure 2, as lines of a name, an x and a y.
void figure2();

/// Prints the seconds that `ml` takes on the first window of a cf32 file, then on the later ones
/// from a warm start, then the peak memory in KiB, and how many windows have a warning and a
/// mismatch. The arguments are the file, the window, and the marks.
void time_estimate(const Arguments& arguments);

/// Prints the seconds that a new Pipeline takes on all of a cf32 file. Then come the marks.
void time_pipeline(const Arguments& arguments);

/// Prints the seconds that a detection of a cf32 file takes Vernier and RELAX, and then a line of
/// RELAX's frequencies for each. Then come the marks.
void time_detections(const Arguments& arguments);

/// Whose marks are the arguments from this one on.
Ruler ruler_from(const Arguments& arguments, std::size_t first);

inline double thread_seconds() {
  timespec now{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

/// This thread's processor time for one call, averaged over as many as fill `duration` seconds.
inline double seconds_per_call(const std::function<void()>& call, double duration) {
  const double start = thread_seconds();
  // Reading that clock is a system call, so it is read ever more rarely.
  for (int calls = 1, next_reading = 1;; ++calls) {
    call();
    if (calls < next_reading) continue;
    if (const double spent = thread_seconds() - start; spent >= duration) return spent / calls;
    next_reading += 1 + calls / 4;
  }
}

}  // namespace vernier::bench
