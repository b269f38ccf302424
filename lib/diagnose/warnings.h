// The warnings that more than one method gives.
#pragma once

#include <string>
#include <string_view>

#include "vernier/estimate.h"

namespace vernier {

Warning ambiguous(const std::string& cause);
Warning model_mismatch(const std::string& cause, const std::string& remedy);
Warning ambiguous_motion();
Warning off_grid();
Warning silence_in(const WindowSums& sums);
Warning weak_source(std::size_t wanted);

bool warns_of(const Estimate& estimate, std::string_view code);

/// Those whose codes the estimate lacks.
void add_new_warnings(const std::vector<Warning>& warnings, Estimate& estimate);

}  // namespace vernier
