#pragma once

#include <complex>
#include <cstddef>

#include "accumulate/kernels/aligned.h"

namespace vernier::kernels {

inline constexpr std::size_t kShortestTransform = 64;

/// Bins lie in blocks of so many real parts, and then as many imaginary ones.
inline constexpr std::size_t kBlockBins = 16;

/// The Fourier transform of a tapered frame, in float or in double, for a power of two.
///
/// With its taper it takes less time than FFTW does without, because a scan needs less: sums over
/// frames do not care in which order the bins come, so they are never sorted, and with real and
/// imaginary parts apart only the last pass moves anything between lanes.
template <class Real>
class Transform {
 public:
  explicit Transform(std::size_t frame);

  /// The samples and the taper are aligned. Blocks of bins are written `step` numbers apart.
  void run(const std::complex<Real>* samples, const Real* taper, Real* blocks, std::size_t step);

  /// The k of Σ x[t] exp(-2πi k t / frame) that is written to this place.
  std::size_t bin_at(std::size_t place) const;

 private:
  std::size_t frame_;
  std::size_t lanes_;
  Aligned<Real> twiddles_;
  Aligned<Real> work_;
};

}  // namespace vernier::kernels
