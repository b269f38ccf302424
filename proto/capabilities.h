// What a Welcome lists. A daemon ignores the fields that it does not know, so a client must ask
// before it relies on one.
#pragma once

#include <array>
#include <vector>

#include "proto/convert.h"

namespace vernier::wire {

inline constexpr const char* kTakesScan = "scan";
inline constexpr const char* kTakesDetections = "detections";
inline constexpr const char* kTakesBounds = "bounds";
inline constexpr const char* kTakesRoom = "room";

inline constexpr std::array kCapabilities = {
    kTakesSums, kTakesSeries, kTakesPlaces, kTakesScan, kTakesDetections, kTakesBounds, kTakesRoom};

/// Listed besides by a daemon that makes its own estimates, and so has their sums.
inline constexpr const char* kGivesWeights = "weights";

/// Those without which a daemon would misread these settings.
std::vector<const char*> capabilities_for(const v1::Open& settings);

/// Whether they need "scan", "detections", "bounds" or "room". The formats that hold settings got a
/// new version with those.
bool steers_search(const v1::Open& settings);

}  // namespace vernier::wire
