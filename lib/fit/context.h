#pragma once

#include <utility>

#include "fit/refine.h"
#include "fit/scout.h"
#include "fit/search.h"

namespace vernier::fit {

/// Nats that a move must gain to be more than a refinement's slack.
inline constexpr double kProgress = 0.2;

/// What every part of one search works with.
struct Context {
  /// The model at its best, from the spreads that `from` has learned.
  Fit refined(Fit from, Model model, Effort effort = {}) const {
    from.model = std::move(model);
    return refine(observation, std::move(from), budget, effort);
  }

  const Observation& observation;
  const Task& task;
  Budget& budget;
  const Manifold& manifold = *observation.manifold;
  Scout scout{observation, task.coherent, budget};
};

}  // namespace vernier::fit
