#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "vernier/stream.h"

namespace vernier {

/// Neighbouring bins, so close that one steering vector serves them all.
struct SubBand {
  std::int64_t first_bin;  ///< negative below the centre frequency
  std::size_t bins;
  double spacing;  ///< one grid step in wavelengths
  double spacing_per_bin;
};

/// How a wideband stream's time samples are split.
struct BandPlan {
  /// The settings are wideband. Throws Error if they make no sense.
  explicit BandPlan(const StreamSettings& settings);

  std::size_t frame;  ///< samples in a transform; frames overlap by half
  std::vector<SubBand> bands;
  double spacing;  ///< at the middle of the whole band
};

/// How many of a run of Hann-windowed bins it takes to be worth one independent snapshot.
double bins_per_snapshot(std::size_t bins);

}  // namespace vernier
