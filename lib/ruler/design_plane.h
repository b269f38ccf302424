#pragma once

#include "numeric/stop.h"
#include "vernier/design.h"

namespace vernier {

/// How many are planned for, if a request does not say.
inline constexpr std::uint32_t kUsualSources = 6;

/// For a request with rows, whose width and budget are within their limits. Throws Error.
Ruler design_in_plane(const RulerRequest& request, const MustStop& must_stop);

}  // namespace vernier
