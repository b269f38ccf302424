#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace vernier {

using Marks = std::vector<std::uint32_t>;

/// Few marks from 0 to `length`, with every distance up to it.
Marks complete_marks(std::uint32_t length);
std::size_t complete_count(std::uint32_t length);

/// The same for a grid. If distances wrap around, those up to half the aperture will do.
Marks complete_marks_within(std::uint32_t aperture, bool circulant);

}  // namespace vernier
