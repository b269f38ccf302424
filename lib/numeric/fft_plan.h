#pragma once

#include <complex>
#include <cstddef>
#include <memory>

namespace vernier {

/// output[k] = Σ input[j] * exp(-2πi j k / size), in float or in double, between any two buffers
/// that are aligned to 64 bytes.
template <class Real>
class FftPlan {
 public:
  explicit FftPlan(std::size_t size);

  /// The input is not changed.
  void run(std::complex<Real>* input, std::complex<Real>* output) const;

 private:
  std::shared_ptr<void> plan_;
};

}  // namespace vernier
