#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

namespace vernier {

/// FNV-1a, which is the same on every platform and in every release. Pass one result as `hash` to
/// go on with more bytes.
inline std::uint64_t fingerprint(std::span<const std::byte> bytes,
                                 std::uint64_t hash = 0xcbf29ce484222325) {
  for (const std::byte byte : bytes)
    hash = (hash ^ std::to_integer<unsigned>(byte)) * 0x100000001b3;
  return hash;
}

}  // namespace vernier
