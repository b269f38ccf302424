#pragma once

#include <memory>
#include <string>

#include "capture/arrays/stored_array.h"

namespace vernier {

/// The rows of one square matrix after another, from an array that has them along its first axis,
/// as NumPy stacks them, or its last, as MATLAB does. Throws Error if it has neither.
std::unique_ptr<Capture> open_stack(std::unique_ptr<StoredArray> array, const std::string& name);

}  // namespace vernier
