#include "numeric/fft.h"

#include <fftw3.h>

#include <algorithm>
#include <bit>
#include <map>
#include <mutex>
#include <new>

namespace vernier {
namespace {

// FFTW runs plans from any thread, but makes and destroys them from only one at a time.
std::mutex planner_lock;

fftw_complex* as_fftw(Complex* values) { return reinterpret_cast<fftw_complex*>(values); }

Complex* allocate(std::size_t size) {
  fftw_complex* buffer = fftw_alloc_complex(size);
  if (buffer == nullptr) throw std::bad_alloc();
  return reinterpret_cast<Complex*>(buffer);
}

void destroy(fftw_plan plan) {
  const std::lock_guard lock(planner_lock);
  fftw_destroy_plan(plan);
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

}  // namespace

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

void Fft::Free::operator()(Complex* buffer) const { fftw_free(buffer); }

}  // namespace vernier
