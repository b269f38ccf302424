#pragma once

#include <string>
#include <string_view>

#include "vernier/stream.h"

namespace vernier::wire {

/// One line. The keys are the field names of the schema's Estimate.
std::string to_json(const Update& update);

/// From a ruler file. Throws Error, which begins with `name`.
Ruler ruler_from_json(std::string_view text, const std::string& name);

}  // namespace vernier::wire
