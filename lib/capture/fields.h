#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace vernier {

/// The unsigned integers of a binary header.
struct Fields {
  std::string_view bytes;
  bool big_endian = false;

  /// 0 if the header ends too soon.
  std::uint64_t at(std::size_t offset, std::size_t size) const {
    std::uint64_t value = 0;
    for (std::size_t i = 0; i < size && offset + size <= bytes.size(); ++i) {
      const std::size_t next = offset + (big_endian ? i : size - 1 - i);
      value = value << 8U | static_cast<unsigned char>(bytes[next]);
    }
    return value;
  }
};

}  // namespace vernier
