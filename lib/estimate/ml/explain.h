#pragma once

#include "estimate/ml/search.h"

namespace vernier::ml {

/// The best explanation of the data: an ideal array if that will do, else one that is slightly off.
Fit explain(Search& search);

}  // namespace vernier::ml
