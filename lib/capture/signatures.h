// Telling a format from a file's first bytes.
#pragma once

#include <cstddef>
#include <string_view>

#include "capture/byte_source.h"

namespace vernier {

/// Raw samples may begin with any bytes, so a shorter signature needs more proof.
inline constexpr std::size_t kBytesBeyondChance = 6;

/// Whether `head` begins with the signature, in which ? stands for any byte.
bool matches(std::string_view head, std::string_view signature);

bool is_json(ByteSource& source);

/// Throws Error, which names the format, if it is a known one that has no reader.
void refuse_foreign_format(ByteSource& source);

}  // namespace vernier
