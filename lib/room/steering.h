#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

#include "accumulate/onsets.h"
#include "ruler/whitener.h"

namespace vernier::room {

/// The steering vectors of many directions, which go up the band one bin at a time.
class Steering {
 public:
  Steering(std::span<const Place> places, const OnsetPlan& plan, std::span<const Place> directions);

  /// The directions, and those that fill the last strip.
  std::size_t size() const { return penalties_.size(); }

  /// No lower than the last.
  void go_to(std::size_t bin, const Whitener& whitener);

  /// The log-likelihood of a whitened cell of this bin under each direction, over that as diffuse
  /// sound.
  void weigh(std::span<const std::complex<float>> cell, std::span<float> odds) const;

 private:
  std::size_t sensors_;
  std::size_t bin_ = 0;
  bool has_beams_ = false;
  std::vector<float> penalties_;
  std::vector<float> waves_;
  std::vector<float> turns_;  // from one bin to the next
  std::vector<float> beams_;
};

}  // namespace vernier::room
