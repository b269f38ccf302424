#include "numeric/fft.h"

#include <fftw3.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <map>
#include <mutex>
#include <new>
#include <type_traits>

#include "numeric/fft_plan.h"

namespace vernier {
namespace {

// FFTW runs plans from any thread, but makes and destroys them from only one at a time.
std::mutex planner_lock;

fftw_complex* as_fftw(Complex* values) { return reinterpret_cast<fftw_complex*>(values); }

fftwf_complex* as_fftw(std::complex<float>* values) {
  return reinterpret_cast<fftwf_complex*>(values);
}

// Aligned by hand, with the block's own address just before the values. glibc's aligned allocator
// cannot reuse a freed block for the same request, so each estimate would leave a hole in the heap.
Complex* allocate(std::size_t size) {
  constexpr std::size_t kAlignment = 64;
  auto* block = new std::byte[size * sizeof(Complex) + kAlignment];
  std::byte* values = block + kAlignment - reinterpret_cast<std::uintptr_t>(block) % kAlignment;
  std::memcpy(values - sizeof block, &block, sizeof block);
  return reinterpret_cast<Complex*>(values);
}

void destroy(fftw_plan plan) {
  const std::lock_guard lock(planner_lock);
  fftw_destroy_plan(plan);
}

void destroy_float_plan(fftwf_plan plan) {
  const std::lock_guard lock(planner_lock);
  fftwf_destroy_plan(plan);
}

// Planning costs more than a small transform, so plans for small powers of two are kept.
// FFTW_ESTIMATE times nothing, so results do not vary from run to run.
std::shared_ptr<fftw_plan_s> plan_for(std::size_t size, Complex* input, Complex* output) {
  constexpr std::size_t kLargestKept = 1U << 16U;
  static std::map<std::size_t, std::shared_ptr<fftw_plan_s>> kept;
  const std::lock_guard lock(planner_lock);
  if (const auto found = kept.find(size); found != kept.end()) return found->second;
  std::shared_ptr<fftw_plan_s> plan(fftw_plan_dft_1d(static_cast<int>(size), as_fftw(input),
                                                     as_fftw(output), FFTW_FORWARD, FFTW_ESTIMATE),
                                    destroy);
  if (std::has_single_bit(size) && size <= kLargestKept) kept.emplace(size, plan);
  return plan;
}

std::shared_ptr<fftwf_plan_s> plan_for(std::size_t size, std::complex<float>* input,
                                       std::complex<float>* output) {
  std::unique_lock lock(planner_lock);
  fftwf_plan plan = fftwf_plan_dft_1d(static_cast<int>(size), as_fftw(input), as_fftw(output),
                                      FFTW_FORWARD, FFTW_ESTIMATE);
  lock.unlock();
  return {plan, destroy_float_plan};
}

}  // namespace

template <class Real>
FftPlan<Real>::FftPlan(std::size_t size, Value* input, Value* output)
    : plan_(plan_for(size, input, output)) {}

template <class Real>
void FftPlan<Real>::run(Value* input, Value* output) const {
  if constexpr (std::is_same_v<Real, float>) {
    fftwf_execute_dft(static_cast<fftwf_plan>(plan_.get()), as_fftw(input), as_fftw(output));
  } else {
    fftw_execute_dft(static_cast<fftw_plan>(plan_.get()), as_fftw(input), as_fftw(output));
  }
}

template class FftPlan<float>;
template class FftPlan<double>;

Fft::Fft(std::size_t size)
    : size_(size),
      input_(allocate(size)),
      output_(allocate(size)),
      plan_(plan_for(size, input_.get(), output_.get())) {
  std::fill_n(input_.get(), size, Complex());
}

std::span<const Complex> Fft::transform() {
  fftw_execute_dft(plan_.get(), as_fftw(input_.get()), as_fftw(output_.get()));
  return {output_.get(), size_};
}

void Fft::Free::operator()(Complex* buffer) const {
  std::byte* block = nullptr;
  std::memcpy(&block, reinterpret_cast<std::byte*>(buffer) - sizeof block, sizeof block);
  delete[] block;
}

}  // namespace vernier
