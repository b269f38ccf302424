#pragma once

#include <cstddef>
#include <memory>
#include <span>

#include "numeric/circle.h"

struct fftw_plan_s;

namespace vernier {

/// output[k] = Σ input[j] * exp(-2πi j k / size). The input starts as zeros and is never changed.
class Fft {
 public:
  explicit Fft(std::size_t size);

  std::size_t size() const { return size_; }
  std::span<Complex> input() { return {input_.get(), size_}; }

  /// The result is valid until the next call.
  std::span<const Complex> transform();

 private:
  struct Free {
    void operator()(Complex* buffer) const;
  };

  std::size_t size_;
  std::unique_ptr<Complex, Free> input_;
  std::unique_ptr<Complex, Free> output_;
  std::shared_ptr<fftw_plan_s> plan_;
};

}  // namespace vernier
