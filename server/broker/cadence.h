#pragma once

#include "vernier/stream.h"

namespace vernier::server {

/// What ends a stream's windows. Only the clock skips any, and only it never slows the producer.
enum class Cadence { kHop, kClock, kBatch };

inline Cadence cadence_of(const StreamSettings& settings) {
  if (settings.window.hop != 0) return Cadence::kHop;
  return settings.detections ? Cadence::kBatch : Cadence::kClock;
}

}  // namespace vernier::server
