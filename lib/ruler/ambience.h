#pragma once

#include <array>
#include <cstddef>

namespace vernier {

/// Whence diffuse sound comes: from all directions alike, or from all round the horizon, as between
/// a carpet and a soft ceiling.
enum Ambience : std::size_t { kSpherical, kCylindrical };
inline constexpr std::array kAmbiences = {kSpherical, kCylindrical};

}  // namespace vernier
