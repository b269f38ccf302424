// The accumulator's hot loops. Each call goes to the best instruction set of this processor.
#pragma once

#include <complex>
#include <cstddef>
#include <span>

#include "vernier/samples.h"

namespace vernier::kernels {

/// How far the kernels may read past a chunk's last value or write past a row of output.
inline constexpr std::size_t kSlack = 32;

/// Rows of the product matrix that add_products holds at a time.
inline constexpr std::size_t kPanelRows = 8;

/// Snapshots as a matrix of real numbers: I and Q are columns like any other.
template <class Real>
struct Chunk {
  const Real* values;
  std::size_t snapshots;
  std::size_t width;   ///< values in a snapshot
  std::size_t stride;  ///< values from one snapshot to the next
};

/// Samples above this are refused, since sums of their squares could overflow a double.
inline constexpr double kLargestSample = 1e100;

/// Whether every component is finite and at most kLargestSample in magnitude.
bool all_in_range(SampleFormat format, std::span<const std::byte> samples);

void decode(SampleFormat format, const std::byte* stored, std::size_t components, float* values);
void decode(SampleFormat format, const std::byte* stored, std::size_t components, double* values);

/// Writes each column's sum and largest magnitude.
void measure_columns(const Chunk<float>& chunk, float* sums, float* peaks);
void measure_columns(const Chunk<double>& chunk, double* sums, double* peaks);

/// Adds Σ x xᴴ to the lower triangle `pairs`. `panel` is room for kPanelRows * (width + kSlack).
void add_products(const Chunk<float>& chunk, bool real, float* panel, std::complex<double>* pairs);
void add_products(const Chunk<double>& chunk, bool real, double* panel,
                  std::complex<double>* pairs);

/// Such as "AVX2".
const char* instruction_set();

}  // namespace vernier::kernels
