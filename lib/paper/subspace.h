#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "numeric/eigenpairs.h"
#include "numeric/scanner.h"

namespace vernier {

/// Blocks up to this order are decomposed whole. Longer ones are never formed.
inline constexpr std::size_t kLargestDenseBlock = 160;

/// Moves a block's first column toward the nearest Toeplitz matrix that is positive semidefinite
/// once its noise floor is taken off, by alternating projections. The block is a dense one.
std::vector<Complex> denoised(std::vector<Complex> column, double noise);

/// The signal subspace of a Hermitian Toeplitz block, and the MUSIC spectrum that it gives.
class Subspace {
 public:
  /// How far an eigenvalue must stand above the rest to count as a source.
  struct Margin {
    double absolute = 0;
    double relative = 0;  ///< to the sum of those before it
    double ceiling = 0;   ///< of the rest, if the noise is known
  };

  /// With a `rank` of 0, the margin decides it.
  Subspace(const std::vector<Complex>& column, std::size_t rank, Margin margin,
           const MustStop& must_stop = never_stop);

  std::size_t rank() const { return static_cast<std::size_t>(signal_.values.size()); }

  /// The mean of the other eigenvalues.
  double noise() const { return noise_; }

  /// Where steering vectors come nearest to the subspace: at most `rank`, the nearest first.
  std::vector<double> frequencies() const;

  /// 1 over the share of a steering vector that lies outside the subspace.
  double pseudospectrum(double frequency) const;

  /// To first order, errors e[s] in the column move this frequency by Re Σ weights[s] * e[s].
  std::vector<Complex> influence(double frequency) const;

 private:
  Vector outside(const Vector& vector) const;

  Eigenpairs signal_;
  double noise_ = 0;
};

}  // namespace vernier
