#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "capture/capture.h"

namespace vernier {

/// Lays a ruler along a capture of one channel. A snapshot is its samples at the marks, from every
/// `stride`-th place. The sample rate stays that of the series. Reading throws Error if it is too
/// short for one snapshot.
std::unique_ptr<Capture> cut_series(std::unique_ptr<Capture> series, std::string name,
                                    std::vector<std::uint32_t> marks, std::uint32_t stride);

}  // namespace vernier
