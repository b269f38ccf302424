#include "numeric/fft.h"

#include <fftw3.h>

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <map>
#include <mutex>
#include <new>

#include "numeric/fft_plan.h"

namespace vernier {
namespace {

// FFTW runs plans from any thread, but makes and destroys them from only one at a time.
std::mutex planner_lock;

// FFTW is a library of its own for each precision.
template <class Real>
struct Fftw;

template <>
struct Fftw<double> {
  using Plan = fftw_plan_s;
  using Value = fftw_complex;
  static constexpr auto kMake = fftw_plan_dft_1d;
  static constexpr auto kRun = fftw_execute_dft;
  static constexpr auto kDestroy = fftw_destroy_plan;
};

template <>
struct Fftw<float> {
  using Plan = fftwf_plan_s;
  using Value = fftwf_complex;
  static constexpr auto kMake = fftwf_plan_dft_1d;
  static constexpr auto kRun = fftwf_execute_dft;
  static constexpr auto kDestroy = fftwf_destroy_plan;
};

template <class Real>
auto* as_fftw(std::complex<Real>* values) {
  return reinterpret_cast<typename Fftw<Real>::Value*>(values);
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

template <class Real>
void destroy(typename Fftw<Real>::Plan* plan) {
  const std::lock_guard lock(planner_lock);
  Fftw<Real>::kDestroy(plan);
}

// Planning costs more than a small transform, so plans for small powers of two are kept.
// FFTW_ESTIMATE times nothing, so results do not vary from run to run. Of the buffers it learns
// only that they are two, and aligned.
template <class Real>
auto plan_for(std::size_t size) {
  using Plan = std::shared_ptr<typename Fftw<Real>::Plan>;
  constexpr std::size_t kLargestKept = 1U << 16U;
  static std::map<std::size_t, Plan> kept;
  const std::lock_guard lock(planner_lock);
  if (const auto found = kept.find(size); found != kept.end()) return found->second;
  alignas(64) std::complex<Real> input;
  alignas(64) std::complex<Real> output;
  Plan plan(Fftw<Real>::kMake(static_cast<int>(size), as_fftw(&input), as_fftw(&output),
                              FFTW_FORWARD, FFTW_ESTIMATE),
            destroy<Real>);
  if (std::has_single_bit(size) && size <= kLargestKept) kept.emplace(size, plan);
  return plan;
}

}  // namespace

template <class Real>
FftPlan<Real>::FftPlan(std::size_t size) : plan_(plan_for<Real>(size)) {}

template <class Real>
void FftPlan<Real>::run(std::complex<Real>* input, std::complex<Real>* output) const {
  Fftw<Real>::kRun(static_cast<typename Fftw<Real>::Plan*>(plan_.get()), as_fftw(input),
                   as_fftw(output));
}

template class FftPlan<float>;
template class FftPlan<double>;

Fft::Fft(std::size_t size)
    : size_(size), input_(allocate(size)), output_(allocate(size)), plan_(plan_for<double>(size)) {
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
