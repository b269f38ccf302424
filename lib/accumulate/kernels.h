// Loops over stored samples. Each call goes to the best instruction set of this processor.
#pragma once

#include <cstddef>
#include <span>

#include "vernier/samples.h"

namespace vernier::kernels {

/// Samples above this are refused, since sums of their squares could overflow a double.
inline constexpr double kLargestSample = 1e100;

/// Whether every component is finite and at most kLargestSample in magnitude.
bool all_in_range(SampleFormat format, std::span<const std::byte> samples);

void decode(SampleFormat format, const std::byte* stored, std::size_t components, double* values);

/// Such as "AVX2".
const char* instruction_set();

/// Makes the whole process go to the next best. Returns false if there is none.
bool give_up_instruction_set();

}  // namespace vernier::kernels
