#pragma once

#include <span>
#include <vector>

#include "radar/aperture.h"

namespace vernier::radar {

/// Cells × sensors: 32 MiB.
inline constexpr double kMostTableEntries = 0x1p22;

/// The steering vectors of cells that cover all directions, a few to a lobe. A scan of a covariance
/// takes a transform, but that of one snapshot is a short product.
class BeamTable {
 public:
  explicit BeamTable(const Aperture& aperture);

  static double entries(const Aperture& aperture);

  /// Of a list that has a number for each cell, and then some that mean nothing.
  std::size_t padded_cells() const { return padded_; }
  const Direction& direction(std::size_t cell) const { return directions_[cell]; }

  /// Adds |aᴴ x|² for the steering vector a of each cell.
  void add_powers(std::span<const std::complex<float>> x, std::span<float> powers) const;

  /// Leaves in `cells` the highest of those that stand above their neighbours, the highest first.
  void find_peaks(std::span<const float> heights, std::size_t count,
                  std::vector<std::size_t>& cells) const;

 private:
  bool tops_other_rows(std::span<const float> heights, std::size_t row, std::size_t column) const;

  std::size_t rows_ = 1;
  std::size_t columns_ = 0;
  bool wraps_ = true;
  std::size_t padded_;
  std::vector<Direction> directions_;
  std::vector<float>
      steering_;  // for each strip of cells and each sensor: real, then imaginary parts
};

}  // namespace vernier::radar
