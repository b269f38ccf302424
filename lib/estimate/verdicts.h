// What a frame's detections say together.
#pragma once

#include <cstdint>
#include <vector>

#include "vernier/estimate.h"

namespace vernier {

/// What came of one detection.
struct Verdict {
  std::uint64_t index = 0;
  double power = 0;  ///< at one sensor
  double left = 0;   ///< of that
  std::size_t targets = 0;
  bool is_ambiguous = false;
  bool is_weak = false;
};

/// The median of what they leave. Those with no target count only if hardly any has one, since they
/// may hold too many.
double noise_of(const std::vector<Verdict>& verdicts);

/// For a result that has its targets and its noise. `of_angles` are the warnings about single
/// targets' directions, which count only if many are in doubt.
void warn_of_frame(const std::vector<Verdict>& verdicts, const std::vector<Warning>& of_angles,
                   const EstimatorOptions& options, Estimate& result);

}  // namespace vernier
