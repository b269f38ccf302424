// Stored bytes, with what it takes to tell that they are whole:
// 8 letters that name the format, a CRC-32 of all that follows it, a version, then the payload.
// The two numbers take 4 bytes each, little-endian.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace vernier::wire {

struct StoredFormat {
  std::string_view magic;
  std::uint32_t version;
};

std::string seal(const StoredFormat& format, std::string_view payload);

/// Throws Error: kConflict if the bytes are whole but of a later version, else kBadRequest.
std::string_view unseal(const StoredFormat& format, std::string_view sealed);

}  // namespace vernier::wire
