#pragma once

#include "radar/aperture.h"

namespace vernier::radar {

/// Says how rarely noise alone would let further targets lower a sum of squares so far.
class Significance {
 public:
  /// The aperture must outlive this.
  Significance(const Aperture& aperture, Index snapshots);

  /// Between these lies the power of what no target explains.
  void bound_noise(double least, double most) {
    least_noise_ = least;
    most_noise_ = most;
  }

  double least_noise() const { return least_noise_; }

  /// The complex numbers that so many targets leave to the noise.
  double freedom(Index count) const;

  /// The most targets that leave any.
  Index determinable() const;

  /// How many separate places one target can take.
  double lobes() const { return std::exp(log_lobes_); }

  /// -ln of that chance, from `few` targets that leave `before` to `more` that leave `after`.
  double nats(Index few, double before, Index more, double after) const;

 private:
  const Aperture& aperture_;
  Index snapshots_;
  double log_lobes_;
  double least_noise_ = 0;
  double most_noise_ = 0;
};

}  // namespace vernier::radar
