#pragma once

#include <array>
#include <functional>
#include <vector>

#include "numeric/fft.h"

namespace vernier {

/// A 2-D transform of few terms: Σ weight * exp(-2πi (x j / columns + y k / rows)). It transforms
/// only the columns that hold a term and the rows that are asked for, and never holds the plane.
///
/// Positions that are not whole are spread over 4 × 4 points. The result is then right to about
/// 1/1000 of the weights, up to a quarter of each size, but for a smooth factor between 1/3 and 1.
class PlaneTransform {
 public:
  using Position = std::array<double, 2>;

  /// Gets k and all j, of which the negative ones come last. It returns whether to go on.
  using Visit = std::function<bool(std::ptrdiff_t, std::span<const Complex>)>;

  /// The sizes are powers of two, and k runs from -reach to reach.
  PlaneTransform(std::array<std::size_t, 2> sizes, std::ptrdiff_t reach, bool whole);

  static constexpr std::size_t kTaps = 4;

  void place(std::span<const Position> positions);

  /// With a weight for each of those.
  void transform(std::span<const Complex> weights, const Visit& visit);

 private:
  struct Taps {
    std::size_t first;
    std::array<double, kTaps> shares;
  };
  struct Entry {
    std::size_t term;
    double share;
  };
  struct Column {
    std::size_t x;
    std::vector<Entry> entries;
  };

  Taps taps_at(double position) const;

  Fft along_row_;
  Fft along_column_;
  std::ptrdiff_t reach_;
  std::size_t taps_;
  std::vector<Taps> heights_;  // of each term
  std::vector<Column> columns_;
  std::vector<Complex> halfway_;  // each row's entries in those columns
};

}  // namespace vernier
