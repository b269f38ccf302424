#pragma once

#include <span>
#include <vector>

#include "estimate/hints.h"
#include "numeric/matrix.h"
#include "steer/heard.h"
#include "steer/wavefronts.h"

namespace vernier::steer {

/// The channels that work, as the calibration leaves them and as the fit has found them to be.
/// It refers to `heard`.
class Sensors {
 public:
  Sensors(const Heard& heard, const Outcome& estimate);

  Index size() const { return std::ssize(working_); }

  /// A column for each direction.
  Matrix steering(std::span<const Place> directions, const Heard::Band& band) const;

  Wavefronts wavefronts(std::span<const Place> directions) const;

  /// Of sound that comes from all sides alike, with a power of 1.
  Matrix diffuse(const Heard::Band& band) const;

  /// Of the sensors' own noise, relatively.
  Matrix white() const;

  /// Scaled to a mean power of 1. Silence passes for white noise.
  Matrix covariance(const Heard::Band& band) const;

  /// The weights that do the same to all the channels, as they came.
  std::vector<Complex> for_raw_channels(const Vector& weights) const;

 private:
  Complex calibrated_gain(Index sensor) const;

  const Heard& heard_;
  std::vector<std::size_t> working_;
  Vector learned_;
};

}  // namespace vernier::steer
