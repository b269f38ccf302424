// The numbers by which a tracker decides.
#pragma once

#include <cstddef>

namespace vernier::tracking {

/// With no hold time, a track outlives this many estimates without its source, and two windows.
inline constexpr int kLongestFade = 20;

/// Seconds: the hold time of a stream that has a sample rate and names none.
inline constexpr double kUsualHold = 10;

/// Beyond so many silent tracks, the longest silent go.
inline constexpr std::size_t kMostHeld = 512;

/// A track's rate means something after this many estimates.
inline constexpr int kSettledHits = 3;

/// Error bars by which it must differ from 0 to carry the track through a silence.
inline constexpr double kSureBars = 2.5;

/// In lobes: a source this near to a track may be its own, and sources this near may merge. Their
/// errors add at most the second.
inline constexpr double kNear = 0.4;
inline constexpr double kFar = 2;

/// Radians: 7°. On a small array a lobe is much of the sky, and a held track is kept nearer.
inline constexpr double kNearAngle = 0.12;

/// Costs of a match, as twice a negative log-likelihood: with a track that has not settled, with
/// one that is held in silence, and by an alias, which never beats as good a match without one.
inline constexpr double kYouthCost = 4;
inline constexpr double kSilenceCost = 6;
inline constexpr double kAliasCost = 20;

/// In lobes per window. A slower source is fitted as well without a hint.
inline constexpr double kLeastSweep = 0.01;

/// Sweeps that differ by a smaller share lead to the same fit, which allows twice the one it is
/// told.
inline constexpr double kSameSweep = 0.15;

}  // namespace vernier::tracking
