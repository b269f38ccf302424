// The moments at which sound begins, before its echoes arrive.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "vernier/stream.h"

namespace vernier {

/// Beyond either, a window keeps a sample of its onsets. That is some ten seconds of speech.
inline constexpr std::size_t kMostOnsets = 512;
inline constexpr std::size_t kMostOnsetCells = 16384;

/// A window also has the onsets of so many frames before it, whose echoes it may hear.
inline constexpr std::size_t kFramesBefore = 3;

/// The bins of one frame that are much louder than they were just before.
struct Onset {
  std::uint64_t end = 0;                 ///< index of the snapshot after the frame
  std::vector<std::uint16_t> bins = {};  ///< rising, from the band's first

  /// For each bin, every channel's real and imaginary part. Each bin has a scale of its own, since
  /// its loudness says nothing of its direction.
  std::vector<std::int16_t> parts = {};
};

/// Oldest first.
using Onsets = std::vector<Onset>;

/// The frames and bins of a room's stream. Stored onsets mean nothing without these formulas, so
/// they must stay.
struct OnsetPlan {
  /// The settings are wideband. Throws Error if they do not suit a room.
  explicit OnsetPlan(const StreamSettings& settings);

  std::size_t frame;       ///< samples in a transform; frames overlap by half
  std::int64_t first_bin;  ///< negative below the centre frequency
  std::size_t bins;
  double first_spacing;  ///< one grid step in wavelengths, at the first bin
  double spacing_per_bin;
  double stride_s;  ///< from one frame to the next

  double spacing_at(std::size_t bin) const {
    return first_spacing + static_cast<double>(bin) * spacing_per_bin;
  }
};

inline bool has_onsets(const StreamSettings& settings) {
  return settings.room && settings.wideband;
}

std::size_t cells_in(const Onsets& onsets);

/// Drops onsets until the rest are within the limits. They are drawn at random but alike in every
/// run, with a bias toward broad ones, and neighbours in time mostly stay or go together.
void thin_out(const OnsetPlan& plan, Onsets& onsets);

/// The most onsets in a window, and the memory that they take.
std::size_t most_onsets(const StreamSettings& settings);
std::size_t onset_bytes(const StreamSettings& settings);

/// Throws Error unless a stream with this plan can have had them before this index.
void check_onsets(const Onsets& onsets, const OnsetPlan& plan, std::size_t sensors,
                  std::uint64_t end);

}  // namespace vernier
