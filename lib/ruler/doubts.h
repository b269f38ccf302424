#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ruler/beam_profile.h"
#include "ruler/profile.h"
#include "vernier/design.h"

namespace vernier {

/// Why a ruler may not do what it was designed for, each with its remedy.
std::vector<std::string> doubts_of_design(const RulerRequest& request, const Ruler& ruler,
                                          const Profile& profile,
                                          const std::optional<BeamProfile>& beam);

}  // namespace vernier
