#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace vernier {

inline constexpr std::size_t kMaxSensors = 2048;
inline constexpr std::uint32_t kMaxAperture = 1U << 22U;

/// One draw of a random ruler: the distances stride * (s - shift), for s = 0 ... length - 1.
struct Block {
  std::uint32_t stride = 1;
  std::uint32_t shift = 0;
  std::uint32_t length = 0;

  bool operator==(const Block&) const = default;
};

/// Sensor positions on an integer grid, in channel order.
class Ruler {
 public:
  /// An aperture of 0 means the largest mark + 1. On a circulant ruler distances wrap around
  /// modulo the aperture, which must then be given. Throws Error unless the ruler is valid.
  explicit Ruler(std::vector<std::uint32_t> marks, std::uint32_t aperture = 0,
                 bool circulant = false, std::vector<Block> blocks = {});

  const std::vector<std::uint32_t>& marks() const { return marks_; }
  std::size_t sensors() const { return marks_.size(); }
  std::uint32_t aperture() const { return aperture_; }
  bool circulant() const { return circulant_; }
  const std::vector<Block>& blocks() const { return blocks_; }

  bool operator==(const Ruler&) const = default;

 private:
  std::vector<std::uint32_t> marks_;
  std::uint32_t aperture_;
  bool circulant_;
  std::vector<Block> blocks_;
};

}  // namespace vernier
