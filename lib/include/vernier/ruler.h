#pragma once

#include <array>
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

/// x to the right (east), y forward (north) and z up.
using Place = std::array<double, 3>;

/// Sensor positions, in channel order: marks on a line's integer grid, or any places.
class Ruler {
 public:
  /// An aperture of 0 means the largest mark + 1. On a circulant ruler distances wrap around
  /// modulo the aperture, which must then be given. Throws Error unless the ruler is valid.
  explicit Ruler(std::vector<std::uint32_t> marks, std::uint32_t aperture = 0,
                 bool circulant = false, std::vector<Block> blocks = {});

  /// Sensors anywhere. The places count in steps, which the spacing or the pitch gives a length:
  /// for metres, the spacing is 1 / wavelength and the pitch 1. Throws Error if two coincide.
  ///
  /// Whole numbers in a plane of two axes make a grid, of at least `columns` × `rows`. Its marks
  /// are column + (2 columns - 1) * row, so that each distance stands for one step in the plane.
  /// Other places get the marks 0, 1, 2, ..., and a line of them is laid along x.
  static Ruler from_places(std::vector<Place> places, std::uint32_t columns = 0,
                           std::uint32_t rows = 0);

  const std::vector<std::uint32_t>& marks() const { return marks_; }
  std::size_t sensors() const { return marks_.size(); }
  std::uint32_t aperture() const { return aperture_; }
  bool circulant() const { return circulant_; }
  const std::vector<Block>& blocks() const { return blocks_; }

  /// Empty for marks on a line.
  const std::vector<Place>& places() const { return places_; }

  /// Of a grid in a plane; else 0.
  std::uint32_t columns() const { return columns_; }
  std::uint32_t rows() const { return rows_; }

  /// The same grid with only these sensors.
  Ruler picked(const std::vector<std::size_t>& sensors) const;

  bool operator==(const Ruler&) const = default;

 private:
  std::vector<std::uint32_t> marks_;
  std::uint32_t aperture_;
  bool circulant_;
  std::vector<Block> blocks_;
  std::vector<Place> places_;
  std::uint32_t columns_ = 0;
  std::uint32_t rows_ = 0;
};

}  // namespace vernier
