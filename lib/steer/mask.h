#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

#include "estimate/hints.h"
#include "steer/heard.h"

namespace vernier::steer {

/// Speech is sparse, so a cell of one bin and one frame mostly belongs to one talker. Turning the
/// others' cells down also takes out their echoes, which come from where no beam has a null.
class Mask {
 public:
  /// The first direction is the wanted one.
  Mask(std::span<const Place> directions, const Heard& heard, const Outcome& estimate);

  /// How likely it is that this cell, of the channels as they came, is the wanted talker's.
  double share(std::size_t band, std::span<const std::complex<double>> cell) const;

 private:
  using Row = std::vector<std::complex<double>>;  // weights over the channels

  struct Talker {
    Row beam;
    double log_det;  // of its covariance, over that of the echoes alone
  };

  struct Band {
    std::vector<Row> whitener;
    std::vector<Talker> talkers;
  };

  std::vector<Band> bands_;
};

}  // namespace vernier::steer
