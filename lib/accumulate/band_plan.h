#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "vernier/stream.h"

namespace vernier {

/// A frame is this many times as long as a wave takes to cross the array, or the ends of the array
/// would hear different stretches of it. The same ratio bounds the width of a sub-band.
inline constexpr double kCrossingsPerFrame = 12;

/// Neighbouring bins, so close that one steering vector serves them all.
struct SubBand {
  std::int64_t first_bin;  ///< negative below the centre frequency
  std::size_t bins;
  double spacing;  ///< one grid step in wavelengths
  double spacing_per_bin;
};

/// Which bins make up which sub-band. It is stored with sums, which mean nothing without it.
struct BandLayout {
  std::size_t frame = 0;
  std::int64_t first_bin = 0;
  std::vector<std::uint32_t> bins = {};  ///< of each sub-band; each begins where the last ends

  bool operator==(const BandLayout&) const = default;
};

/// For a new wideband stream, and for stored sums that have no layout, so this formula must stay.
/// Throws Error if the settings make no sense.
BandLayout default_layout(const StreamSettings& settings);

/// How a wideband stream's time samples are split.
struct BandPlan {
  /// The settings are wideband. Throws Error if they make no sense, or are past a limit.
  explicit BandPlan(const StreamSettings& settings);

  /// Also throws Error unless a filter bank can have this layout.
  BandPlan(const StreamSettings& settings, const BandLayout& layout);

  BandLayout layout() const;

  std::size_t frame;  ///< samples in a transform; frames overlap by half
  std::vector<SubBand> bands;
  double spacing;  ///< at the middle of the whole band
};

/// One grid step in wavelengths, at the middle of the band.
double middle_spacing(const Wideband& band);

/// How many of a run of Hann-windowed bins it takes to be worth one independent snapshot.
double bins_per_snapshot(std::size_t bins);

}  // namespace vernier
