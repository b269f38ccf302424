// One list of directions from all the sub-bands of a wideband stream.
#pragma once

#include <vector>

#include "accumulate/band_plan.h"
#include "accumulate/band_sums.h"
#include "estimate/hints.h"

namespace vernier {

void check_wideband(const StreamSettings& settings);

Outcome estimate_wideband(const StreamSettings& settings, const BandPlan& plan,
                          std::vector<BandSums> sub_bands, const Hints& hints);

}  // namespace vernier
