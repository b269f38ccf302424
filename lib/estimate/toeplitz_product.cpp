#include "estimate/toeplitz_product.h"

#include <algorithm>
#include <bit>

namespace vernier {

ToeplitzProduct::ToeplitzProduct(std::span<const Complex> column)
    : fft_(std::bit_ceil(2 * column.size())) {
  const auto input = fft_.input();
  std::ranges::copy(column, input.begin());
  for (std::size_t s = 1; s < column.size(); ++s) input[fft_.size() - s] = std::conj(column[s]);
  eigenvalues_.reserve(fft_.size());
  for (const Complex value : fft_.transform())
    eigenvalues_.push_back(value.real() / static_cast<double>(fft_.size()));
}

void ToeplitzProduct::apply(std::span<const Complex> v, std::span<Complex> result) {
  const auto input = fft_.input();
  std::fill(std::ranges::copy(v, input.begin()).out, input.end(), 0);
  const auto weights = fft_.transform();
  for (std::size_t j = 0; j < input.size(); ++j) input[j] = std::conj(weights[j]) * eigenvalues_[j];
  const auto conjugate = fft_.transform();
  for (std::size_t s = 0; s < result.size(); ++s) result[s] = std::conj(conjugate[s]);
}

}  // namespace vernier
