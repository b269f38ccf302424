#pragma once

#include <cstddef>

#include "vernier/stream.h"

namespace vernier {

inline constexpr std::size_t kMostScanSensors = 32;
inline constexpr std::size_t kMostScanBands = 64;

/// The samples in each transform of a new scan. Throws Error if its settings make no sense, or are
/// past a limit.
std::size_t scan_frame(const StreamSettings& settings);

/// One grid step in wavelengths, at a frequency that includes the centre's; 0: unknown.
double scan_spacing(const StreamSettings& settings, double hertz);

/// The spacing in which a scan's `frequency` counts: that at the middle of the capture's band.
double scan_spacing(const StreamSettings& settings);

}  // namespace vernier
