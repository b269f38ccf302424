// The inner loops of an ear. They take whole strips of directions, as in numeric/beams.h.
#pragma once

#include <cstddef>
#include <span>

namespace vernier::room {

/// Multiplies each complex entry by that of `factors`.
void turn_strips(std::span<float> strips, const float* factors);

/// With b = W a for the real, lower triangular W in `whitener`, row by row, and G = share * |b|²:
/// gives b √(share / (1 + G)) in `beams`, and ln(1 + G) in `penalties`.
void whiten_strips(const float* strips, const float* whitener, std::size_t sensors, float share,
                   float* beams, std::span<float> penalties);

/// Turns each beam's power q into the log-likelihood ratio -penalty - sensors * ln(1 - q).
void powers_to_odds(std::span<float> values, const float* penalties, std::size_t sensors);

float highest_of(std::span<const float> values);

/// Turns each into exp(odds - level).
void odds_to_ratios(std::span<float> odds, float level);

/// Adds ln(1 - chance + chance * ratio) to each gain.
void add_gains(std::span<const float> ratios, float chance, float* gains);

}  // namespace vernier::room
