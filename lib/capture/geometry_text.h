// Sensors' places as text, with one to a line.
#pragma once

#include <vector>

#include "capture/byte_source.h"
#include "vernier/ruler.h"

namespace vernier {

/// In metres. A heading may name the columns x, y and z among others, and their unit. With none,
/// they are x, y and perhaps z, after any label. Throws Error, which names the line.
std::vector<Place> read_geometry_text(ByteSource& source);

}  // namespace vernier
