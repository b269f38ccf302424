// The sweep, on arrays that are not lines on a grid.
#pragma once

#include "support/sweep.h"

namespace vernier::testing {

struct ShapeCase {
  explicit ShapeCase(std::uint64_t number);

  Estimate run() const;
  void add_to(SweepScore& score, const Estimate& estimate) const;

  std::uint64_t seed;
  Flaws flaws;
  Experiment experiment;  ///< whose spacing is that at the top of any band
  StreamSettings settings;
};

}  // namespace vernier::testing
