// Arrays whose numbers lie side by side in a file.
#pragma once

#include <memory>
#include <vector>

#include "capture/arrays/stored_array.h"

namespace vernier {

/// All the samples of an array, or all their real or imaginary parts.
struct Plane {
  std::uint64_t offset = 0;  ///< from the source's next byte
  Encoding encoding;         ///< MATLAB stores whole numbers in the narrowest type that holds them
};

/// The layout's encoding is the array's own type. Throws Error if the file is too short.
std::unique_ptr<Capture> open_flat(std::unique_ptr<ByteSource> source, StoredArray::Layout layout,
                                   std::vector<Plane> planes, const InputOptions& options);

}  // namespace vernier
