#pragma once

#include <chrono>
#include <functional>
#include <string>
#include <vector>

namespace vernier::bench {

/// The accumulator beside OpenBLAS and Eigen, as a table.
void accumulate();

/// The error of `ml` beside the Cramér–Rao bound, as a table.
void accuracy();

/// What becomes of estimates on flawed arrays and in hard scenes, as a table.
void conditions();

/// How often each ultra-sparse method recovers a wide matrix, as a table.
void recovery();

/// Every kind of ruler on the same scenes, as a table.
void rulers();

/// The numbers of the paper's Figure 2, as lines of a name, an x and a y.
void figure2();

/// Prints the seconds that `ml` takes on a cf32 file, and the peak memory in KiB. The arguments are
/// the file, then the marks.
void time_estimate(const std::vector<std::string>& arguments);

/// Of one call, averaged over as many as fit in `duration`, and at least one.
inline double seconds_per_call(const std::function<void()>& call,
                               std::chrono::duration<double> duration) {
  const auto start = std::chrono::steady_clock::now();
  for (int calls = 1;; ++calls) {
    call();
    const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
    if (spent >= duration) return spent.count() / calls;
  }
}

}  // namespace vernier::bench
