#pragma once

#include <cstddef>
#include <vector>

#include "numeric/fft.h"
#include "numeric/matrix.h"
#include "ruler/distances.h"

namespace vernier {

/// aᴴ M a for the steering vector a at any frequency: Re Σ weights[l] * exp(-2πi f distance[l]).
using LagForm = std::vector<Complex>;

struct Peak {
  double frequency = 0;
  double numerator = 0;
  double denominator = 1;

  double height() const { return numerator / denominator; }
};

/// Finds where the ratio of two quadratic forms in the steering vector is highest. Its memory
/// depends on the number of distances, not on the aperture.
class Scanner {
 public:
  /// The ruler is not circulant.
  explicit Scanner(const Ruler& ruler);

  const Distances& distances() const { return distances_; }

  /// Of a Hermitian matrix with a row per sensor.
  LagForm fold(const Matrix& matrix) const;

  /// Up to `count` separate peaks, the highest first, located between the grid's cells.
  std::vector<Peak> peaks(const LagForm& numerator, const LagForm& denominator, std::size_t count);

  Peak at(const LagForm& numerator, const LagForm& denominator, double frequency) const;

 private:
  struct Cell {
    double height;
    std::size_t index;
  };

  std::vector<Cell> highest_cells(const LagForm& numerator, const LagForm& denominator,
                                  std::size_t count);
  Peak climb(const LagForm& numerator, const LagForm& denominator, double frequency) const;

  Distances distances_;
  std::size_t cells_;
  Fft fft_;
};

}  // namespace vernier
