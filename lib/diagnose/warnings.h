// The warnings that more than one method gives.
#pragma once

#include <string>
#include <string_view>

#include "vernier/estimate.h"

namespace vernier {

Warning ambiguous(const std::string& cause);
Warning model_mismatch(const std::string& cause, const std::string& remedy);
Warning off_grid();
Warning weak_source(std::size_t wanted);

bool warns_of(const Estimate& estimate, std::string_view code);

}  // namespace vernier
