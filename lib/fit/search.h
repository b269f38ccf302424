#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "fit/budget.h"
#include "fit/fit.h"
#include "fit/observation.h"

namespace vernier::fit {

/// How well the covariance is known to suit an ideal array, whatever the sources: not at all, to
/// within small errors, or to within chance.
enum class Regularity { kUnknown, kNone, kNear, kExact };

struct Task {
  bool coherent = false;
  int wanted = 0;  ///< sources; 0: as many as the evidence favours
  int most = 0;    ///< of those

  /// Only add sources to an ideal array while they pay, as a quick look does.
  bool glance = false;

  Regularity regularity = Regularity::kUnknown;

  /// Tried first, and kept only if it passes its test.
  std::optional<Model> start = {};

  /// The largest rms width that motion can have given a source in this direction.
  std::function<double(const Direction&)> widest = {};

  /// Coherent paths that were found together, since each may hide the gain of the others.
  std::optional<Model> paths = {};

  /// Finds the manifold's sidelobe gap, at no cost but the first time. It may be empty.
  std::function<double()> sidelobe_gap = {};
};

/// A wave that fits about as well in another lobe.
struct Rival {
  Index wave;
  Direction direction;
};

struct Explanation {
  Fit fit;
  std::vector<Rival> rivals = {};
  double ideal_ratio = 1;  ///< the misfit ratio of the same waves on an ideal array
  bool gross = false;      ///< the sensors' phases are far off, or might as well be
  bool weak = false;       ///< the evidence favours fewer sources than were wanted
};

/// Searches for the model with the best evidence. docs/methods.md explains the steps.
Explanation fit_sources(const Observation& observation, const Task& task, Budget& budget);

/// The same, but it goes on from what was found under other assumptions.
Explanation resume_search(const Explanation& earlier, const Observation& observation,
                          const Task& task, Budget& budget);

}  // namespace vernier::fit
