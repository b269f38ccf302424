#pragma once

#include <vector>

#include "radar/aperture.h"

namespace vernier::radar {

struct Finding {
  struct Found : Target {
    StepCovariance covariance;
    Vector amplitudes;                ///< one for each snapshot
    std::vector<Target> rivals = {};  ///< where it fits about as well
  };

  std::vector<Found> targets;
  double left = 0;       ///< the power at one sensor that they leave
  double nats = 0;       ///< against noise alone
  bool is_weak = false;  ///< the evidence is for fewer than were wanted
};

/// Makes one of two targets whose error bars overlap. The data then fix only the sum of their
/// amplitudes, which may be huge and opposite. Its error bar covers both.
void merge_unresolved(const Manifold& manifold, Finding& finding);

}  // namespace vernier::radar
