#pragma once

#include "estimate/ml/search.h"

namespace vernier::ml {

/// The best explanation of the data: an ideal array if that will do, else one that is slightly off.
/// It first tries the `expected` lines, and keeps what they lead to if that is beyond doubt.
Fit explain(Search& search, std::vector<Line> expected);

/// A line that could as well stand at another frequency.
struct Rival {
  double frequency;
  double alternative;
};

/// Moves lines to other lobes where that pays, and tells of one that fits about as well elsewhere.
std::optional<Rival> weigh_rivals(Search& search, Fit& fit);

}  // namespace vernier::ml
