#pragma once

#include <complex>
#include <cstddef>
#include <memory>

namespace vernier {

/// The transform of `Fft` in float or in double, for callers that have their own rows of values.
/// Those must not overlap, and must begin at multiples of 64 bytes.
template <class Real>
class FftPlan {
 public:
  using Value = std::complex<Real>;

  /// From examples of the rows, which it does not touch.
  FftPlan(std::size_t size, Value* input, Value* output);

  /// The input is not changed.
  void run(Value* input, Value* output) const;

 private:
  std::shared_ptr<void> plan_;
};

}  // namespace vernier
