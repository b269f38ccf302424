#pragma once

#include "numeric/stop.h"
#include "vernier/design.h"

namespace vernier {

/// Once `must_stop` is true, it soon returns the ruler that it has come to.
Ruler design_ruler(const RulerRequest& request, const MustStop& must_stop);

}  // namespace vernier
